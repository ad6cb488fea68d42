// SPDX-License-Identifier: GPL-2.0

//! ERASE UNIT: how far it reaches, and what is left when it does not get there.

use kernel::prelude::*;

#[kunit_tests(secata_erase_unit)]
mod suite {
    use crate::{
        drive::{
            job::EraseState,
            tests::{facts::*, rig::*},
        },
        model::{ata::Reset, keyword::Keyword, EraseFault, Feature, Reason, SecurityState},
        sys::buffer::{Data, Source},
        testing::*,
    };
    use kernel::{
        prelude::*,
        sync::{atomic::Relaxed, Arc},
        time::Delta,
    };

    const FULL: u64 = DEFAULT.sectors;
    const GONE: Option<u32> = Some(0);
    const LEFT: Option<u32> = Some(MARK);

    fn states(rig: &Rig) -> (EraseState, SecurityState) {
        (rig.erase_status().state, rig.security().state())
    }

    /// An unlocked drive whose erase would take months.
    fn slow_drive() -> Result<Arc<Rig>> {
        let rig = Rig::with(&DEFAULT, |config| config.size_mb = 16 * TIB / MIB)?;
        rig.eraser().rate_limit_mb.store(4, Relaxed);
        rig.mark(&[0, FULL])?;
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        Ok(Arc::new(rig, GFP_KERNEL)?)
    }

    #[test]
    fn it_reaches_the_hpa_and_only_if_enhanced_the_dco() -> Result {
        let cases = [
            (&DEFAULT, USER, LEFT),
            (&DEFAULT, ENHANCED, GONE),
            (&TRAVELSTAR_7K200, ENHANCED, GONE),
            // The bit is reserved.
            (&TRAVELSTAR_5K160, ENHANCED, LEFT),
        ];
        each(cases, |(facts, control, under_dco)| {
            let rig = Rig::new(facts)?;
            let ends = rig.mark_and_hide()?;
            rig.lock()?;
            rig.erase(control).done()?;
            check_eq(rig.peek(ends), [GONE, GONE, under_dco])?;
            check_eq(rig.view().sectors, facts.sectors / 2)
        })
    }

    #[test]
    fn it_reaches_past_the_accessible_maximum() -> Result {
        let rig = Rig::new(&ACS4)?;
        rig.mark(&[FULL - 1])?;
        rig.send(taskfile(0x78, 1, 0, 999)).done()?;
        rig.lock()?;
        rig.erase(USER).done()?;
        check_eq(rig.peek([FULL - 1]), [GONE])
    }

    #[test]
    fn an_enhanced_erase_that_was_taken_away_is_refused() -> Result {
        let rig = Rig::with(&DEFAULT, |config| {
            config.features.set(Feature::EnhancedErase, false)
        })?;
        rig.lock()?;
        rig.erase(ENHANCED).aborted(Reason::Unsupported)?;
        check_eq(states(&rig), (EraseState::Idle, SecurityState::Locked))
    }

    #[test]
    fn it_leaves_the_defects_alone() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.change_defects(|defects| defects.set(5..7, Some(())))?;
        rig.lock()?;
        rig.erase(USER).done()?;
        let reply = rig
            .send(taskfile(0x40, 0, 9, 0))
            .ended(Err(Reason::BadSector), 0x51, 0x40)?;
        check_eq(reply.lba, 5)
    }

    #[test]
    fn security_is_disabled_only_after_the_last_sector() -> Result {
        let lbas = [0, FULL / 2 - 1, FULL / 2, FULL - 1];
        each(
            [(50, [GONE, GONE, LEFT, LEFT]), (100, [GONE; 4])],
            |(percent, left)| {
                let rig = Rig::new(&DEFAULT)?;
                rig.mark(&lbas)?;
                rig.present(SET_PASSWORD, USER, SECRET).done()?;
                rig.change_faults(|faults| faults.power_cut_percent = percent);
                rig.erase(USER).aborted(Reason::PowerLost)?;
                check_eq(
                    states(&rig),
                    (EraseState::Interrupted, SecurityState::Locked),
                )?;
                check_eq(rig.peek(lbas), left)?;
                check_eq(
                    rig.erase_status().sectors_done,
                    FULL * u64::from(percent) / 100,
                )?;

                // The old password still holds, and the power is cut only once.
                rig.erase(USER).done()?;
                check_eq(states(&rig), (EraseState::Done, SecurityState::Disabled))?;
                check_eq(rig.peek(lbas), [GONE; 4])
            },
        )
    }

    #[test]
    fn every_reset_interrupts_it() -> Result {
        each(Reset::ALL.iter().copied(), |reset| {
            let (reason, security) = match reset {
                Reset::Power => (Reason::PowerLost, SecurityState::Locked),
                Reset::Hard | Reset::Soft => (Reason::Interrupted, SecurityState::Unlocked),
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
            |rig| rig.erase(USER).aborted(Reason::PoweredOff).map(drop),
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
        let block = password_block(USER, SECRET, 0);
        let mut data = Data::Out(Source::new(&block.0));
        let completion = rig.execute(&ERASE_UNIT, &mut data, Some(Delta::from_millis(10)));
        check_eq(completion.outcome, Err(Reason::TimedOut))?;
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
            rig.eraser().rate_limit_mb.store(0, Relaxed);
            started.and(check_eq(rig.fetch(IDENTIFY)?.word(128), 0x21))
        };
        together(&rig, |rig| rig.erase(USER).done().map(drop), identify)
    }

    #[test]
    fn a_drive_that_lies_reports_success() -> Result {
        let last_mib = FULL - MIB / 512;
        let lbas = [999, 1000, last_mib - 1, last_mib];
        let cases = [
            (EraseFault::SkipAll, [LEFT; 4]),
            (EraseFault::SkipHidden, [GONE, LEFT, LEFT, LEFT]),
            (EraseFault::SkipLast, [GONE, GONE, GONE, LEFT]),
        ];
        each(cases, |(fault, left)| {
            let rig = Rig::new(&DEFAULT)?;
            rig.mark(&lbas)?;
            rig.set_max(1000, true).done()?;
            rig.lock()?;
            rig.change_faults(|faults| faults.erase = fault);
            rig.erase(USER).done()?;
            check_eq(states(&rig), (EraseState::Done, SecurityState::Disabled))?;
            check_eq(
                (rig.erase_status().sectors_done, rig.peek(lbas)),
                (FULL, left),
            )
        })
    }

    #[test]
    fn a_failed_erase_keeps_the_lock() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        rig.change_faults(|faults| faults.erase = EraseFault::Abort);
        rig.erase(USER).aborted(Reason::Injected)?;
        check_eq(states(&rig), (EraseState::Failed, SecurityState::Locked))
    }
}
