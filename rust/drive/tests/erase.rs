// SPDX-License-Identifier: GPL-2.0

//! ERASE UNIT, and what comes while it runs.

use kernel::prelude::*;

#[kunit_tests(secata_erase_interruptions)]
mod suite {
    use crate::{
        model::{
            ata::Reset,
            erase::job::EraseState,
            tests::{checks::*, facts::*, rig::*},
            util::keyword::Keyword,
            AbortReason, AtaDrive, Direction, SecurityState,
        },
        testing::{eventually, together},
    };
    use core::time::Duration;
    use kernel::{alloc::flags::GFP_KERNEL, sync::Arc};

    const FULL: u64 = DEFAULT.sectors;
    const GONE: Option<u32> = Some(0);
    const LEFT: Option<u32> = Some(MARK);

    fn states(rig: &Rig) -> (EraseState, SecurityState) {
        (rig.erase_status().state, rig.security().state())
    }

    /// An unlocked drive whose erase would take months.
    fn slow_drive() -> Result<Arc<Rig>> {
        let rig = Rig::with(&DEFAULT, |config| config.size_mb = 16 * TIB / MIB)?;
        rig.set_erase_rate(4);
        rig.mark(&[0, FULL])?;
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        Ok(Arc::new(rig, GFP_KERNEL)?)
    }

    #[test]
    fn every_reset_interrupts_it() -> Result {
        each(Reset::ALL.iter().copied(), |reset| {
            let (reason, security) = match reset {
                Reset::Power | Reset::Replug => (AbortReason::PowerLost, SecurityState::Locked),
                Reset::Hard | Reset::Soft => (AbortReason::Interrupted, SecurityState::Unlocked),
            };
            let rig = slow_drive()?;
            let watch = || {
                let started = eventually(|| rig.erase_status().sectors_done > 0);
                let meanwhile = states(&rig);
                rig.reset(reset).and(started)?;
                check_eq(meanwhile, (EraseState::Running, SecurityState::Unlocked))?;
                check_eq(states(&rig), (EraseState::Interrupted, security))
            };
            together(
                &rig,
                move |rig| rig.erase(USER).aborted(reason).map(drop),
                watch,
            )?;
            check_eq(rig.peek([0, FULL]), [GONE, LEFT])
        })
    }

    #[test]
    fn switching_off_interrupts_it() -> Result {
        let rig = slow_drive()?;
        let switch_off = || {
            let started = eventually(|| rig.erase_status().state == EraseState::Running);
            rig.power_off();
            started
        };
        together(
            &rig,
            |rig| rig.erase(USER).aborted(AbortReason::PoweredOff).map(drop),
            switch_off,
        )?;
        check_eq(
            states(&rig),
            (EraseState::Interrupted, SecurityState::Locked),
        )
    }

    #[test]
    fn a_timeout_is_a_hard_reset() -> Result {
        let rig = slow_drive()?;
        rig.send(SSP_OFF).done()?;
        rig.send(ERASE_PREPARE).done()?;
        let mut block = password_block(USER, SECRET, 0);
        let mut data = buffer_for(rig.ata(), &mut block.0, Direction::Out);
        let completion = rig
            .ata()
            .execute(&ERASE_UNIT, &mut data, Some(Duration::from_millis(10)));
        check_eq(completion.outcome, Err(AbortReason::TimedOut))?;
        check_eq(
            states(&rig),
            (EraseState::Interrupted, SecurityState::Locked),
        )
    }

    #[test]
    fn another_command_waits_for_it() -> Result {
        let rig = slow_drive()?;
        let identify = || {
            let started = eventually(|| rig.erase_status().state == EraseState::Running);
            // The erase notices this only after its sleep, so the command finds it running.
            rig.set_erase_rate(0);
            started.and(check_eq(rig.fetch(IDENTIFY)?.word(128), 0x21))
        };
        together(&rig, |rig| rig.erase(USER).done().map(drop), identify)
    }
}
