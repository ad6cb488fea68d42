// SPDX-License-Identifier: GPL-2.0

//! The format of the state file.

use super::{decode, encode, FormatError};
use crate::model::{ata::Text, tests::prelude::*, util::parse};

/// A drive on which everything that is kept differs from the factory's.
fn used_drive() -> Result<Rig> {
    let rig = Rig::with(&DEFAULT, |config| {
        config.physical_sector_size = Some(4096);
        config.model = Text::new(b"Model");
        config.serial = Text::new(b"Serial");
        config.rev = Text::new(b"Rev");
    })?;
    rig.give(DCO_SET, &overlay(0x3000)).done()?;
    rig.set_max(0x2000, true).done()?;
    rig.give(SET_PASSWORD, &password_block(MASTER, [b'm'; 32], 0x1234))
        .done()?;
    rig.present(SET_PASSWORD, MAXIMUM, SECRET).done()?;
    rig.add_defects(DefectList::Bad, 5..7)?;
    rig.add_defects(DefectList::Bad, 9..10)?;
    rig.send(taskfile(0x40, 0, 1, 5))
        .ended(Err(AbortReason::BadSector), 0x51, 0x40)?;
    // SMART off.
    rig.send(taskfile(0xb0, 0xd9, 0, 0xc2_4f00)).done()?;
    Ok(rig)
}

/// The state file of a drive that needs more sections than most.
fn file_with_sections() -> Result<Bytes> {
    let methods = check_ok(parse::sanitize_methods(b"overwrite block-erase"))?;
    let rig = Rig::with(&DEFAULT, |config| config.sanitize_methods = Some(methods))?;
    rig.add_defects(DefectList::Bad, 5..7)?;
    rig.lock()?;
    rig.state_file()
}

/// The file as version 1 had it: its two sections with no headers.
fn version_1_file() -> Result<Bytes> {
    let sections = used_drive()?.state_file()?;
    let mut file = Bytes::default();
    for part in [
        b"SECATA\0\0\x01\0\0\0\xbc\x01\0\0",
        &sections[24..416],
        &sections[424..],
    ] {
        check_ok(file.try_extend(part))?;
    }
    mend_checksum(&mut file);
    Ok(file)
}

#[track_caller]
fn opened(file: &[u8]) -> Result<PersistentState<TestPlatform>> {
    check_ok(decode(file))
}

fn error(file: &[u8]) -> Option<FormatError> {
    decode::<TestPlatform>(file).err()
}

fn mend_checksum(file: &mut [u8]) {
    let (summed, checksum) = file.split_at_mut(file.len() - 4);
    checksum.copy_from_slice(&TestPlatform::crc32(summed).to_le_bytes());
}

/// A copy with `bytes` at `offset`, and a checksum that covers for them.
fn forged(file: &[u8], offset: usize, bytes: &[u8]) -> Result<Bytes> {
    let mut copy = Bytes::default();
    check_ok(copy.try_extend(file))?;
    copy[offset..][..bytes.len()].copy_from_slice(bytes);
    mend_checksum(&mut copy);
    Ok(copy)
}

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_state_record))]
mod suite {
    use super::*;
    use crate::model::features::sanitize::{Method, Phase};

    #[test]
    fn it_brings_back_the_drive_as_after_power_on() -> Result {
        let rig = used_drive()?;
        // None of this is kept.
        rig.set_max(0x1000, false).done()?;
        rig.present(UNLOCK, USER, [0; 32])
            .aborted(AbortReason::WrongPassword)?;
        rig.send(FREEZE_LOCK).done()?;
        let file = rig.state_file()?;
        let kept = opened(&file)?;
        check(check_ok(encode(&kept.spec, &kept.state, &kept.area))? == file)?;
        check(
            kept.area
                .defects(DefectList::Bad)
                .ranges()
                .eq([5..7, 9..10]),
        )?;
        check_eq(kept.state.health.errors.count(), 1)?;

        rig.reset(Reset::Power)?;
        let expected = rig.identity();
        rig.set_state(kept.state);
        check(rig.identity().0 == expected.0)?;
        let security = rig.security();
        check_eq(
            (security.state(), security.attempts_left()),
            (SecurityState::Locked, 5),
        )?;
        check_eq(rig.send(READ_NATIVE_MAX).done()?.lba, 0x2fff)?;
        rig.present(UNLOCK, USER, SECRET).done()?;
        rig.present(DISABLE_PASSWORD, MASTER, [b'm'; 32])
            .done()
            .map(drop)
    }

    #[test]
    fn every_profile_survives() -> Result {
        each(PROFILES, |facts| {
            let rig = Rig::new(facts)?;
            let kept = opened(&rig.state_file()?)?;
            check(core::ptr::eq(kept.spec.profile, rig.spec().profile))?;
            check_eq(
                (kept.spec.sectors, kept.spec.features),
                (facts.sectors, rig.spec().features),
            )?;
            check_eq(kept.state.security.state(), SecurityState::Disabled)
        })
    }

    #[test]
    fn every_phase_of_a_sanitize_survives() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let mut state = *rig.model().state();
        let overwrite = |pattern, passes, invert| Method::Overwrite {
            pattern,
            passes,
            invert,
        };
        let phases = [
            Phase::Idle,
            Phase::Succeeded,
            Phase::Failed,
            Phase::Running(Method::CryptoScramble),
            Phase::Running(Method::BlockErase),
            Phase::Running(overwrite(0x1234_5678, 16, true)),
            Phase::Running(overwrite(0, 1, false)),
        ];
        each(0..phases.len(), |index| {
            state.sanitize.phase = phases[index];
            let file = check_ok(encode::<TestPlatform>(
                rig.spec(),
                &state,
                rig.model().area(),
            ))?;
            check(opened(&file)?.state.sanitize.phase == phases[index])
        })
    }

    #[test]
    fn the_fields_of_version_1_keep_their_places() -> Result {
        let file = version_1_file()?;
        check_eq((file.len(), error(&file)), (444, None))?;
        let fields: [(usize, &[u8]); 11] = [
            (16, b"default "),
            (32, b"Model "),
            (72, b"Serial "),
            (92, b"Rev "),
            (100, &[0x00, 0x02, 0x00, 0x10]),
            (112, &DEFAULT.sectors.to_le_bytes()),
            (120, &0x3000u64.to_le_bytes()),
            (128, &0x2000u64.to_le_bytes()),
            // The identifier, Maximum, all features but AMAC, SMART off, no sanitize.
            (232, &[0x34, 0x12, 2, 0xef, 0, 0]),
            (408, &5u64.to_le_bytes()),
            (432, &10u64.to_le_bytes()),
        ];
        each(fields, |(offset, bytes)| {
            check_eq(&file[offset..][..bytes.len()], bytes)
        })?;
        // The usual check value, which tells this CRC from its relatives.
        check_eq(TestPlatform::crc32(b"123456789"), 0xcbf4_3926)
    }

    #[test]
    fn version_2_keeps_its_layout() -> Result {
        let file = file_with_sections()?;
        let fields: [(usize, &[u8]); 4] = [
            (0, b"SECATA\0\0\x02\0\0\0\xc5\x01\0\0"),
            (16, b"DRIV\x88\x01\0\0default "),
            (416, b"BADS\x10\0\0\0\x05"),
            (440, b"SANI\x01\0\0\0\x05"),
        ];
        each(fields, |(offset, bytes)| {
            check_eq(&file[offset..][..bytes.len()], bytes)
        })?;
        check_eq(
            &file[449..],
            &TestPlatform::crc32(&file[..449]).to_le_bytes(),
        )?;
        let kept = opened(&file)?;
        check_eq(kept.state.security.state(), SecurityState::Locked)?;
        check(check_ok(encode(&kept.spec, &kept.state, &kept.area))? == file)
    }

    #[test]
    fn sections_that_cannot_be_taken_whole_are_refused() -> Result {
        let file = file_with_sections()?;
        let cases: [(usize, &[u8], FormatError); 7] = [
            (440, b"NEXT", FormatError::UnknownSection(*b"NEXT")),
            (440, b"BADS", FormatError::Damaged("list of sections")),
            (444, &[2], FormatError::Damaged("list of sections")),
            (444, &[0], FormatError::Damaged("list of sections")),
            (20, &[0xff; 4], FormatError::Damaged("list of sections")),
            (448, &[0], FormatError::Damaged("identity")),
            (448, &[8], FormatError::Damaged("identity")),
        ];
        each(cases, |(offset, bytes, expected)| {
            check_eq(error(&forged(&file, offset, bytes)?), Some(expected))
        })
    }

    /// The guest's tests say how this file was made.
    #[test]
    fn a_file_of_the_first_release_opens_whole() -> Result {
        const FILE: &[u8] = include_bytes!("../../../tests/fixtures/version-1.secata");
        let kept = opened(FILE)?;
        // Its first save has the same bytes, in two sections.
        let saved = check_ok(encode(&kept.spec, &kept.state, &kept.area))?;
        check_eq((saved[8], saved.len()), (2, FILE.len() + 16))?;
        check(saved[24..416] == FILE[16..408] && saved[424..440] == FILE[408..424])?;
        let kept = opened(&saved)?;
        check_eq(kept.spec.model.as_str(), "Kept Model")?;
        check_eq(
            (kept.state.capacity.native, kept.state.capacity.host()),
            (15384, 14384),
        )?;
        check(
            kept.area
                .defects(DefectList::Bad)
                .ranges()
                .eq(core::iter::once(102..110)),
        )?;

        let rig = Rig::new(&TRAVELSTAR_7K200)?;
        rig.set_state(kept.state);
        let padded = |text: &[u8]| core::array::from_fn(|at| text.get(at).copied().unwrap_or(0));
        check_eq(
            [92, 128].map(|word| rig.identity().word(word)),
            [0x1234, 0x127],
        )?;
        rig.present(UNLOCK, USER, padded(b"user secret")).done()?;
        rig.present(DISABLE_PASSWORD, MASTER, padded(b"master secret"))
            .done()
            .map(drop)
    }

    #[test]
    fn a_sanitize_that_failed_in_version_1_leaves_the_data_in_reach() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.set_state(opened(&forged(&version_1_file()?, 237, &[2])?)?.state);
        rig.reload()?;
        rig.present(UNLOCK, USER, SECRET).done()?;
        rig.ask(READ_FIRST_SECTOR).done()?;
        rig.send(SANITIZE_STATUS)
            .aborted(AbortReason::SanitizeFailed)?;
        rig.send(taskfile(0xb4, 0, 1, 0)).done().map(drop)
    }

    #[test]
    fn it_holds_no_password() -> Result {
        let file = used_drive()?.state_file()?;
        check(
            !file
                .windows(8)
                .any(|bytes| bytes == &SECRET[..8] || bytes == [b'm'; 8]),
        )
    }

    #[test]
    fn every_truncation_is_refused() -> Result {
        let mut file = used_drive()?.state_file()?;
        each(0..file.len(), |len| {
            check_eq(error(&file[..len]), Some(FormatError::CutShort))
        })?;
        check_ok(file.try_extend(&[0]))?;
        check_eq(error(&file), Some(FormatError::Damaged("length")))
    }

    #[test]
    fn every_flipped_bit_is_refused() -> Result {
        let mut file = used_drive()?.state_file()?;
        each(0..8 * file.len(), |bit| {
            file[bit / 8] ^= 1 << (bit % 8);
            let found = error(&file);
            file[bit / 8] ^= 1 << (bit % 8);
            check(found.is_some())
        })?;
        check_eq(error(&file), None)
    }

    #[test]
    fn a_newer_version_is_named_whatever_follows() -> Result {
        let newer = forged(&used_drive()?.state_file()?, 8, &[3])?;
        check_eq(
            [error(&newer), error(&newer[..16])],
            [Some(FormatError::Newer(3)); 2],
        )
    }

    #[test]
    fn a_good_checksum_does_not_excuse_an_impossible_drive() -> Result {
        let file = version_1_file()?;
        let cases: [(usize, &[u8], &str); 15] = [
            (0, b"s", "magic number"),
            (8, &[0], "version"),
            (16, b"x", "identity"),
            (32, b"\n", "identity"),
            (100, &[0, 0], "identity"),
            (112, &[0xff; 8], "identity"),
            (120, &[0xff; 8], "hidden area"),
            (128, &[0; 8], "hidden area"),
            (128, &[0x01, 0x30], "hidden area"),
            // Disabled, or without the feature set, though there is a password.
            (234, &[0], "security state"),
            (235, &[0xee], "security state"),
            (234, &[3], "security state"),
            (237, &[5, 17], "sanitize state"),
            (408, &[7], "list of bad sectors"),
            (432, &[0xff; 8], "list of bad sectors"),
        ];
        each(cases, |(offset, bytes, part)| {
            check_eq(
                error(&forged(&file, offset, bytes)?),
                Some(FormatError::Damaged(part)),
            )
        })
    }

    #[test]
    fn a_forged_byte_never_unlocks_or_oversizes_the_drive() -> Result {
        let file = used_drive()?.state_file()?;
        let mut random = Random(1);
        each(0..file.len() - 4, |offset| {
            each([0, 0xff, random.below(256) as u8], |byte| {
                let Ok(kept) = decode::<TestPlatform>(&forged(&file, offset, &[byte])?) else {
                    return Ok(());
                };
                check_eq(kept.state.security.state(), SecurityState::Locked)?;
                check((1..=kept.spec.sectors).contains(&kept.state.capacity.host()))?;
                check(kept.spec.bytes(kept.spec.sectors) <= 256 * TIB)
            })
        })
    }
}
