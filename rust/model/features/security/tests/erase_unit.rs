// SPDX-License-Identifier: GPL-2.0

//! ERASE UNIT: how far it reaches, and what is left when it does not get there.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_erase_unit))]
mod suite {
    use crate::model::{erase::job::EraseState, tests::prelude::*};

    const FULL: u64 = DEFAULT.sectors;
    const GONE: Option<u32> = Some(0);
    const LEFT: Option<u32> = Some(MARK);

    fn states(rig: &Rig) -> (EraseState, SecurityState) {
        (rig.erase_status().state, rig.security().state())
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
    fn it_does_not_start_too_late_before_a_sleep() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        rig.send(ERASE_PREPARE).done()?;
        let mut block = password_block(USER, SECRET, 0);
        let data = &mut buffer_for(rig.ata(), &mut block.0, Direction::Out);
        let late = rig
            .ata()
            .run(CommandContext::too_late(&ERASE_UNIT), data, None);
        check_eq(late.outcome, Err(AbortReason::Interrupted))?;
        check_eq(states(&rig), (EraseState::Idle, SecurityState::Locked))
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
        rig.erase(ENHANCED).aborted(AbortReason::Unsupported)?;
        check_eq(states(&rig), (EraseState::Idle, SecurityState::Locked))
    }

    #[test]
    fn it_leaves_the_defects_alone() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        rig.add_defects(DefectList::Bad, 5..7)?;
        rig.lock()?;
        rig.erase(USER).done()?;
        let health = rig.model().state().health;
        check_eq((health.reallocated.get(), health.errors.count()), (0, 0))?;
        check(
            rig.model()
                .bad_sectors()
                .ranges()
                .eq(core::iter::once(5..7)),
        )?;
        let reply =
            rig.send(taskfile(0x40, 0, 9, 0))
                .ended(Err(AbortReason::BadSector), 0x51, 0x40)?;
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
                rig.erase(USER).aborted(AbortReason::PowerLost)?;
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
        rig.erase(USER).aborted(AbortReason::Injected)?;
        check_eq(states(&rig), (EraseState::Failed, SecurityState::Locked))
    }

    #[test]
    fn each_form_leaves_its_own_fill() -> Result {
        let cases = [
            (EraseFill::Ones, EraseFill::Noise, USER, Some(!0)),
            (EraseFill::Ones, EraseFill::Noise, ENHANCED, None),
            (EraseFill::Noise, EraseFill::Zeros, USER, None),
            (EraseFill::Noise, EraseFill::Zeros, ENHANCED, GONE),
        ];
        each(cases, |(fill, enhanced_fill, control, left)| {
            let rig = Rig::new(&DEFAULT)?;
            rig.mark(&[0, FULL - 1])?;
            rig.lock()?;
            rig.change_faults(|faults| (faults.fill, faults.enhanced_fill) = (fill, enhanced_fill));
            rig.erase(control).done()?;
            check_eq(rig.peek([0, 1, FULL - 1]), [left; 3])
        })
    }

    #[test]
    fn a_password_that_outlives_it_locks_the_drive_again() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.mark(&[0, FULL - 1])?;
        rig.lock()?;
        rig.change_faults(|faults| faults.erase = EraseFault::KeepPassword);
        rig.erase(USER).done()?;
        check_eq(states(&rig), (EraseState::Done, SecurityState::Unlocked))?;
        check_eq(rig.peek([0, FULL - 1]), [GONE; 2])?;
        rig.reset(Reset::Power)?;
        check_eq(rig.security().state(), SecurityState::Locked)?;
        rig.present(UNLOCK, USER, SECRET).done().map(drop)
    }
}
