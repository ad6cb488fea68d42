// SPDX-License-Identifier: GPL-2.0

//! The SET MAX password, its lock and its freeze.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_set_max))]
mod suite {
    use crate::model::tests::prelude::*;

    const SET: Taskfile = taskfile(0xf9, 1, 1, 0);
    const LOCK: Taskfile = taskfile(0xf9, 2, 0, 0);
    const OPEN: Taskfile = taskfile(0xf9, 3, 1, 0);
    const FREEZE: Taskfile = taskfile(0xf9, 4, 0, 0);

    fn locked() -> Result<Rig> {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        rig.present(SET, 0, SECRET).done()?;
        rig.send(LOCK).done()?;
        Ok(rig)
    }

    #[test]
    fn the_lock_guards_the_size_until_the_password_is_given() -> Result {
        let rig = locked()?;
        check_eq(rig.identity().word(86) & 0x100, 0x100)?;
        rig.send(SSP_OFF).done()?;
        rig.reset(Reset::Hard)?;
        rig.set_max(1000, false).aborted(AbortReason::MaxLocked)?;
        rig.ask(READ_FIRST_SECTOR).done()?;
        rig.present(SET, 0, [0; 32])
            .aborted(AbortReason::MaxLocked)?;
        rig.send(LOCK).aborted(AbortReason::MaxLocked)?;
        rig.present(OPEN, 0, [0; 32])
            .aborted(AbortReason::WrongPassword)?;
        rig.present(OPEN, 0, SECRET).done()?;
        rig.set_max(1000, false).done().map(drop)
    }

    #[test]
    fn a_lock_allows_five_wrong_passwords_and_ends_with_the_power() -> Result {
        let rig = locked()?;
        each(0..5, |_| {
            rig.present(OPEN, 0, [0; 32])
                .aborted(AbortReason::WrongPassword)
                .map(drop)
        })?;
        rig.present(OPEN, 0, SECRET)
            .aborted(AbortReason::NoAttemptsLeft)?;
        check_eq(rig.security().attempts_left(), 5)?;
        rig.reset(Reset::Power)?;
        check_eq(rig.identity().word(86) & 0x100, 0)?;
        rig.send(LOCK).aborted(AbortReason::OutOfSequence)?;
        rig.set_max(1000, false).done().map(drop)
    }

    #[test]
    fn the_freeze_needs_no_password_and_takes_none() -> Result {
        each([false, true], |has_password| {
            let rig = if has_password {
                locked()?
            } else {
                Rig::new(&DEFAULT)?
            };
            rig.send(FREEZE).done()?;
            rig.reset(Reset::Hard)?;
            rig.present(OPEN, 0, SECRET)
                .aborted(AbortReason::MaxFrozen)?;
            rig.present(SET, 0, SECRET)
                .aborted(AbortReason::MaxFrozen)?;
            rig.set_max(1000, false).aborted(AbortReason::MaxFrozen)?;
            rig.reset(Reset::Power)?;
            rig.set_max(1000, false).done().map(drop)
        })
    }

    #[test]
    fn after_read_native_max_f9_sets_the_address_whatever_its_feature() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        rig.send(READ_NATIVE_MAX).done()?;
        rig.send(Taskfile { lba: 999, ..FREEZE }).done()?;
        check_eq(rig.view().sectors, 1000)?;
        // The 48-bit command primes only its own partner for that.
        rig.send(READ_NATIVE_MAX_EXT).done()?;
        rig.send(FREEZE).done()?;
        rig.set_max(2000, false)
            .aborted(AbortReason::MaxFrozen)
            .map(drop)
    }
}
