// SPDX-License-Identifier: GPL-2.0

//! What the walk leaves out: the passwords' values, the master identifier, and bad requests.

mod erase_unit;

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_security_passwords))]
mod suite {
    use crate::model::tests::prelude::*;

    #[test]
    fn every_bit_of_a_password_counts() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        each(0..256, |bit| {
            let mut wrong = SECRET;
            wrong[bit / 8] ^= 1 << (bit % 8);
            rig.present(DISABLE_PASSWORD, USER, wrong)
                .aborted(AbortReason::WrongPassword)
                .map(drop)
        })?;
        rig.present(DISABLE_PASSWORD, USER, SECRET).done().map(drop)
    }

    #[test]
    fn zeros_are_a_password_and_do_not_end_one() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.present(SET_PASSWORD, USER, [0; 32]).done()?;
        rig.reset(Reset::Power)?;
        let mut longer = [0; 32];
        longer[31] = 1;
        rig.present(UNLOCK, USER, longer)
            .aborted(AbortReason::WrongPassword)?;
        rig.present(UNLOCK, USER, [0; 32]).done().map(drop)
    }

    #[test]
    fn reserved_bits_and_words_are_ignored() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let mut block = password_block(!(MASTER | MAXIMUM), SECRET, 0x1234);
        block.0[36..].fill(0xff);
        rig.give(SET_PASSWORD, &block).done()?;
        rig.reset(Reset::Power)?;
        check_eq(
            [92, 128].map(|word| rig.identity().word(word)),
            [0xfffe, 0x27],
        )?;
        rig.present(UNLOCK, USER, SECRET).done().map(drop)
    }

    #[test]
    fn equal_passwords_have_different_hashes() -> Result {
        check(
            Credential::new::<TestPlatform>(&SECRET).hash
                != Credential::new::<TestPlatform>(&SECRET).hash,
        )
    }

    #[test]
    fn the_factory_master_password_can_be_chosen() -> Result {
        let rig = Rig::with(&DEFAULT, |config| {
            config.master_password = Some([b'm'; 32]);
        })?;
        rig.lock()?;
        rig.present(UNLOCK, MASTER, [b' '; 32])
            .aborted(AbortReason::WrongPassword)?;
        rig.present(UNLOCK, MASTER, [b'm'; 32]).done().map(drop)
    }

    #[test]
    fn a_master_identifier_out_of_range_keeps_the_old_one() -> Result {
        const SENT: [u16; 5] = [0x0001, 0x0000, 0xffff, 0xfffd, 0xfffe];
        let cases = [
            (&DEFAULT, [0x0001, 0x0001, 0x0001, 0xfffd, 0xfffe]),
            (&TRAVELSTAR_40GN, [0x0001, 0x0000, 0x0000, 0xfffd, 0xfffd]),
        ];
        each(cases, |(facts, kept)| {
            let rig = Rig::new(facts)?;
            each(SENT.into_iter().zip(kept), |(sent, kept)| {
                let password = [sent as u8; 32];
                rig.give(SET_PASSWORD, &password_block(MASTER, password, sent))
                    .done()?;
                rig.present(UNLOCK, MASTER, password).done()?;
                check_eq(rig.identity().word(92), kept)
            })
        })
    }

    #[test]
    fn a_block_has_512_bytes_whatever_the_sector_size() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.sector_size = Some(4096))?;
        rig.lock()?;
        rig.present(UNLOCK, USER, SECRET).done().map(drop)
    }

    #[test]
    fn a_buffer_that_does_not_fit_changes_nothing() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        rig.send(ERASE_PREPARE).done()?;
        let block = password_block(USER, SECRET, 0);
        each(
            [
                (Direction::None, 0),
                (Direction::Out, 511),
                (Direction::In, 512),
            ],
            |(direction, len)| {
                let reply = rig.exchange(UNLOCK, direction, &mut block.clone().0[..len]);
                reply.aborted(AbortReason::Malformed).map(drop)
            },
        )?;
        let security = rig.security();
        check_eq(
            (security.state(), security.attempts_left()),
            (SecurityState::Locked, 5),
        )?;
        rig.give(ERASE_UNIT, &block).done().map(drop)
    }

    #[test]
    fn a_drive_without_the_feature_set_knows_none_of_it() -> Result {
        let rig = Rig::with(&DEFAULT, |config| {
            config.features.set(Feature::Security, false)
        })?;
        each(0xf1..=0xf6, |opcode| {
            let reply = rig.present(taskfile(opcode, 0, 1, 0), MASTER, [b' '; 32]);
            reply.aborted(AbortReason::Unsupported).map(drop)
        })?;
        let identity = rig.identity();
        check_eq(
            [identity.word(82) & 2, identity.word(89), identity.word(128)],
            [0; 3],
        )
    }

    #[test]
    fn firmware_freezes_all_but_a_locked_drive() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        rig.change_faults(|faults| faults.freeze_at_power_on = true);
        rig.reset(Reset::Power)?;
        rig.present(UNLOCK, USER, SECRET).done()?;
        rig.present(DISABLE_PASSWORD, USER, SECRET).done()?;
        rig.reset(Reset::Power)?;
        check_eq(rig.security().state(), SecurityState::DisabledFrozen)
    }

    #[test]
    fn firmware_does_not_see_a_replug() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.change_faults(|faults| faults.freeze_at_power_on = true);
        let steps = [
            (Reset::Power, SecurityState::DisabledFrozen),
            (Reset::Replug, SecurityState::Disabled),
            (Reset::Power, SecurityState::DisabledFrozen),
        ];
        each(steps, |(reset, state)| {
            rig.reset(reset)?;
            check_eq(rig.security().state(), state)
        })
    }

    #[test]
    fn a_suspend_thaws_the_drive_unless_firmware_freezes_it_again() -> Result {
        let cases = [
            (false, false, SecurityState::Disabled),
            (false, true, SecurityState::DisabledFrozen),
            (true, false, SecurityState::Locked),
            (true, true, SecurityState::Locked),
        ];
        each(cases, |(has_password, freezes, state)| {
            let rig = Rig::new(&DEFAULT)?;
            if has_password {
                rig.present(SET_PASSWORD, USER, SECRET).done()?;
            }
            rig.send(FREEZE_LOCK).done()?;
            rig.change_faults(|faults| {
                (faults.freeze_at_power_on, faults.freeze_at_resume) = (true, freezes)
            });
            rig.wake_from_suspend()?;
            check_eq(rig.security().state(), state)
        })
    }

    #[test]
    fn the_last_abort_outlasts_a_success() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        check_eq(rig.last_abort(), None)?;
        rig.present(ERASE_UNIT, USER, SECRET)
            .aborted(AbortReason::NotPrepared)?;
        rig.ask(IDENTIFY).done()?;
        check_eq(rig.last_abort(), Some(AbortReason::NotPrepared))
    }

    #[test]
    fn the_factory_may_choose_the_master_identifier() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.master_id = Some(0x1234))?;
        check_eq(rig.fetch(IDENTIFY)?.word(92), 0x1234)
    }
}
