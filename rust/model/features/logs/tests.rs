// SPDX-License-Identifier: GPL-2.0

//! The logs' directories, and the pages that a host writes.

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Guarded(taskfile(0x3f, 0, 1, 0x80), Transfer::Zeros, Lba48),      // WRITE LOG EXT
    Free(taskfile(0x2f, 0, 1, 0), Transfer::In, Lba48),               // READ LOG EXT
    Free(taskfile(0x47, 0, 1, 0), Transfer::In, Only(&[])),           // only a clone has the forms with DMA
    Free(taskfile(0x57, 0, 1, 0x80), Transfer::Zeros, Only(&[])),
];

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_logs))]
mod suite {
    use crate::model::{state_format::decode, tests::prelude::*};

    #[test]
    fn every_log_in_a_directory_can_be_read_and_no_other() -> Result {
        type Read = fn(u64) -> Taskfile;
        let (by_smart, general): (Read, Read) =
            (|log| smart(0xd5, 1, log), |log| taskfile(0x2f, 0, 1, log));
        // The logs below 80h, and whether it has the host's.
        let cases: [(_, _, &[usize], _); 6] = [
            (&TRAVELSTAR_5K160, by_smart, &[0, 1, 2, 6, 9], true),
            (&TRAVELSTAR_5K160, general, &[0, 3, 7, 0x10, 0x11], true),
            (&DESKSTAR_T7K500, by_smart, &[0, 1, 6, 9], true),
            (
                &DESKSTAR_T7K500,
                general,
                &[0, 3, 7, 0x20, 0x21, 0x22],
                true,
            ),
            (&TRAVELSTAR_40GN, by_smart, &[0, 1, 6], false),
            (&DEFAULT, general, &[0, 3, 7, 0x30], true),
        ];
        each(cases, |(facts, read, logs, has_host_logs)| {
            let rig = Rig::new(facts)?;
            let directory = rig.fetch(read(0))?;
            check(
                (0..0x80)
                    .filter(|log| directory.word(*log) != 0)
                    .eq(logs.iter().copied()),
            )?;
            check((0x80..0xa0).all(|log| directory.word(log) == 16 * u16::from(has_host_logs)))?;
            each(0..0xe0, |log| {
                check_eq(
                    rig.ask(read(log as u64)).outcome.is_ok(),
                    directory.word(log) != 0,
                )
            })
        })
    }

    #[test]
    fn a_host_log_keeps_its_pages_through_power_loss_and_an_erase() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        rig.give(taskfile(0x3f, 0, 1, 0xf9f), &overlay(7)).done()?;
        rig.give(smart(0xd6, 1, 0x80), &overlay(8)).done()?;
        rig.give(smart(0xd6, 1, 0x80), &overlay(9)).done()?;
        rig.lock()?;
        rig.erase(USER).done()?;
        check(rig.fetch(taskfile(0x2f, 0, 1, 0x80))?.0 == overlay(9).0)?;
        check(rig.fetch(taskfile(0x2f, 0, 1, 0xe9f))?.0 == [0; 512])?;

        let file = rig.state_file()?;
        check_eq(&file[416..426], b"LOGS\x04\x04\0\0\x9f\x0f")?;
        let saved = check_ok(decode::<crate::testing::TestPlatform>(&file))?
            .area
            .logs
            .get(0x9f, 15);
        check(check_some(saved)?.0 == overlay(7).0)
    }

    #[test]
    fn a_write_past_a_log_or_to_one_of_the_drives_own_is_refused() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        each(
            [
                taskfile(0x3f, 0, 2, 0xf80),
                taskfile(0x3f, 0, 0, 0x80),
                taskfile(0x3f, 0, 1, 0xff00_0000_ff80),
                taskfile(0x3f, 0, 1, 3),
                smart(0xd6, 1, 6),
            ],
            |write| {
                rig.exchange(write, Direction::Out, &mut [1; 1024])
                    .aborted(AbortReason::InvalidField)
                    .map(drop)
            },
        )?;
        check(rig.model().area().logs.pages().is_empty())
    }

    #[test]
    fn the_link_counts_its_resets() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        let count = |clears| {
            rig.fetch(taskfile(0x2f, clears, 1, 0x11))
                .map(|log| log.number(6..8))
        };
        rig.reset(Reset::Hard)?;
        rig.reset(Reset::Soft)?;
        check_eq(
            [count(0)?, count(1)?, count(0)?],
            [0x2_100a, 0x2_100a, 0x100a],
        )
    }
}
