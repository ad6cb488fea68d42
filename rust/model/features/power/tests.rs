// SPDX-License-Identifier: GPL-2.0

//! The standby timer.

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Free(taskfile(0xe0, 0, 0, 0), Transfer::None, Nothing), // STANDBY IMMEDIATE
    Free(taskfile(0xe1, 0, 0, 0), Transfer::None, Nothing), // IDLE IMMEDIATE
    Free(taskfile(0xe2, 0, 0, 0), Transfer::None, Nothing), // STANDBY
    Free(taskfile(0xe3, 0, 0, 0), Transfer::None, Nothing), // IDLE
    Free(taskfile(0xe5, 0, 0, 0), Transfer::None, Nothing), // CHECK POWER MODE
    Free(taskfile(0xe6, 0, 0, 0), Transfer::None, Nothing), // SLEEP
];

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_standby))]
mod suite {
    use crate::model::tests::prelude::*;

    fn idle(rig: &Rig, code: u16) -> Reply {
        rig.send(taskfile(0xe3, 0, code, 0))
    }

    /// Whether the drive is in standby after so many more seconds.
    fn sleeps_after(rig: &Rig, seconds: u64) -> Result<bool> {
        let mut model = rig.model();
        model.pass_time(seconds);
        rig.set_state(*model.state());
        Ok(rig.send(taskfile(0xe5, 0, 0, 0)).done()?.count == 0)
    }

    /// In the module, real time passes too.
    const SLACK: u64 = 30;

    #[test]
    fn the_count_gives_the_period() -> Result {
        let cases = [
            (12, 60),
            (240, 1200),
            (241, 1800),
            (251, 19_800),
            (252, 1260),
            (253, 28_800),
            (255, 1275),
        ];
        each(cases, |(code, seconds)| {
            let rig = Rig::new(&DEFAULT)?;
            idle(&rig, code).done()?;
            check_eq(
                [
                    sleeps_after(&rig, seconds - SLACK)?,
                    sleeps_after(&rig, SLACK + 1)?,
                ],
                [false, true],
            )
        })
    }

    #[test]
    fn an_access_starts_it_again_and_so_cannot_take_the_fast_path() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.send(taskfile(0xe2, 0, 240, 0)).done()?;
        check(sleeps_after(&rig, 0)?)?;
        each(0..3, |_| {
            rig.ask(READ_FIRST_SECTOR).done()?;
            check(!rig.fast_path_reads(0) && !sleeps_after(&rig, 1000)?)
        })?;
        idle(&rig, 254).aborted(AbortReason::InvalidField)?;
        check(sleeps_after(&rig, 201)?)?;
        idle(&rig, 0).done()?;
        check(rig.fast_path_reads(0) && !sleeps_after(&rig, 1 << 20)?)
    }

    #[test]
    fn it_lasts_as_the_other_settings_do() -> Result {
        let cases = [
            (SSP_ON, Reset::Hard, true),
            (SSP_OFF, Reset::Hard, false),
            (SSP_OFF, Reset::Soft, true),
            (SSP_ON, Reset::Power, false),
        ];
        each(cases, |(ssp, reset, lasts)| {
            let rig = Rig::new(&DEFAULT)?;
            rig.send(ssp).done()?;
            idle(&rig, 240).done()?;
            rig.reset(reset)?;
            check_eq(sleeps_after(&rig, 1201)?, lasts)
        })
    }

    #[test]
    fn a_drive_that_claims_to_unload_says_that_it_has() -> Result {
        each(
            [(&TRAVELSTAR_5K160, 0xc4), (&DESKSTAR_T7K500, 0x4c)],
            |(facts, low)| {
                let reply = Rig::new(facts)?.send(taskfile(0xe1, 0x44, 0, 0x55_4e4c));
                check_eq(reply.done()?.lba as u8, low)
            },
        )
    }
}
