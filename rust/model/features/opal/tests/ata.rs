// SPDX-License-Identifier: GPL-2.0

//! Opal beside the rest of the drive: IDENTIFY, ATA Security, and which drives have it.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_opal_ata))]
mod suite {
    use crate::model::{
        features::opal::{tests::host::*, OpalState},
        tests::prelude::*,
    };

    #[test]
    fn libata_finds_what_it_looks_for() -> Result {
        each(PROFILES, |facts| {
            let rig = Rig::new(facts)?;
            check_eq(rig.identity().word(48), if facts.opal { 0x4001 } else { 0 })?;
            check_eq(
                rig.ask(DISCOVERY).outcome.err(),
                (!facts.opal).then_some(AbortReason::Unsupported),
            )
        })?;
        each([&SED, &TRAVELSTAR_5K160], |facts| {
            let rig = Rig::with(facts, |config| config.features.set(Feature::Opal, true))?;
            let page = |log: u64, page: u64| rig.fetch(taskfile(0x2f, 0, 1, (page << 8) | log));
            check(rig.identity().word(80) >= 1 << 8 && rig.identity().word(48) == 0x4001)?;
            check_eq(page(0, 0)?.word(0x30), 7)?;
            check_eq(&page(0x30, 0)?.0[8..12], &[3, 0, 1, 6])?;
            check_eq(page(0x30, 6)?.number(20..24), 0x8000_0000_0000_0001)
        })
    }

    #[test]
    fn only_a_drive_with_it_says_that_it_encrypts() -> Result {
        each(PROFILES, |facts| {
            check_eq(Rig::new(facts)?.identity().word(69) & 0x10 != 0, facts.opal)
        })
    }

    #[test]
    fn a_drive_without_it_aborts_them_whatever_their_buffer() -> Result {
        let rig = Rig::new(&ACS4)?;
        each([SEND, RECEIVE], |command| {
            rig.send(command)
                .aborted(AbortReason::Unsupported)
                .map(drop)
        })
    }

    #[test]
    fn a_clone_has_opal_only_if_it_is_asked_to() -> Result {
        let original = Host::new()?.identity();
        each([false, true], |asked| {
            let clone = Rig::with(&SED, |config| {
                config.identify = Some(original.clone());
                if asked {
                    config.features.set(Feature::Opal, true);
                }
            })?;
            check(clone.identity().0 == original.0)?;
            check_eq(clone.ask(DISCOVERY).outcome.is_ok(), asked)
        })
    }

    #[test]
    fn a_psid_needs_opal_and_is_random_by_default() -> Result {
        let config = DriveConfig {
            psid: Some(LABEL),
            ..Default::default()
        };
        check_eq(config.check(), Err(SpecError::PsidWithoutOpal))?;
        let psid = || check_some(Rig::new(&SED)?.model().area().psid());
        check(psid()? != psid()?)
    }

    #[test]
    fn an_ata_password_stops_activate() -> Result {
        let host = Host::new()?;
        host.present(SET_PASSWORD, USER, SECRET).done()?;
        host.take_ownership()?;
        check_eq(
            (host.status_of(LOCKING_SP, ACTIVATE)?, host.state()),
            (FAIL, OpalState::Inactive),
        )?;
        host.present(DISABLE_PASSWORD, USER, SECRET).done()?;
        check_eq(
            (host.status_of(LOCKING_SP, ACTIVATE)?, host.state()),
            (SUCCESS, OpalState::Unlocked),
        )
    }

    #[test]
    fn an_active_locking_sp_hides_ata_security_until_a_revert() -> Result {
        let host = Host::admin()?;
        let supported = || {
            let identity = host.identity();
            [
                identity.word(82) & 2,
                identity.word(85) & 2,
                identity.word(128),
            ]
        };
        check_eq(supported(), [0; 3])?;
        let hide = taskfile(0x78, 1, 0, 999);
        let refused = [
            SET_PASSWORD,
            UNLOCK,
            ERASE_PREPARE,
            ERASE_UNIT,
            FREEZE_LOCK,
            DISABLE_PASSWORD,
            BLOCK_ERASE,
            CRYPTO_SCRAMBLE,
            hide,
        ];
        each(refused, |command| {
            host.present(command, MASTER, [b' '; 32])
                .aborted(AbortReason::OpalActive)
                .map(drop)
        })?;
        host.send(SANITIZE_STATUS).done()?;
        check_eq(host.status_of(THIS_SP, REVERT_SP)?, SUCCESS)?;
        check_eq(supported(), [2, 0, 0x21])?;
        host.lock()
    }

    #[test]
    fn a_revert_keeps_the_ata_password() -> Result {
        let host = Host::new()?;
        host.present(SET_PASSWORD, USER, SECRET).done()?;
        host.open(ADMIN_SP, PSID, &LABEL)?;
        check_eq(host.status_of(ADMIN_SP, REVERT)?, SUCCESS)?;
        check(host.security().is_enabled())
    }
}
