// SPDX-License-Identifier: GPL-2.0

//! Drives that are made from another drive's IDENTIFY block.

use crate::model::tests::prelude::*;

/// A made-up disk that is like no profile: 512e, at 3 Gb/s, with its write cache off.
#[rustfmt::skip]
const WORDS: &[(usize, u16)] = &[
    (0, 0x427a), (1, 1234), (47, 0x8001), (49, 0x2f00), (53, 7), (59, 0x5101), (63, 0x0407),
    // The serial is right-justified, and the firmware ends in NULs.
    (10, 0x2020), (11, 0x4142), (23, 0x5631), (27, 0x4f64), (28, 0x6420),
    (60, 0xffff), (61, 0x0fff), (100, 0x0009), (102, 1), (106, 0x6003), (209, 0x4001),
    (76, 0x0106), (78, 0x0044), (79, 0x0040), (80, 0x03f0), (88, 0x003f),
    (82, 0x042b), (83, 0x7400), (84, 0x4123), (85, 0x0409), (86, 0x3400), (87, 0x4123),
    (89, 0x8123), (90, 7), (92, 0x4bbc), (128, 0x0021), (129, 0xbeef), (217, 5900),
    (108, 0x5abc), (111, 0x0042),
];
const SECTORS: u64 = (1 << 32) + 9;

fn original(changes: &[(usize, u16)]) -> Block {
    Block::zeroed().with(WORDS).with(changes).sealed()
}

fn clone_with(block: &Block, adjust: impl FnOnce(&mut DriveConfig)) -> Result<Rig> {
    Rig::with(&DEFAULT, |config| {
        config.identify = Some(block.clone());
        adjust(config);
    })
}

/// Checks that, but for the checksum, just `words` differ from those of `block`.
#[track_caller]
fn check_changes(rig: &Rig, block: &Block, words: &[(usize, u16)]) -> Result {
    let (reported, expected) = (rig.fetch(IDENTIFY)?, block.with(words));
    each(0..255, |word| {
        check_eq(reported.word(word), expected.word(word))
    })?;
    check_eq(byte_sum(&reported), 0)
}

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_clones))]
mod suite {
    use super::*;
    use crate::model::{
        ata::Text,
        identity::template::{self, TemplateError},
        state_format::decode,
    };

    #[test]
    fn a_clone_reports_the_block_and_is_the_drive_in_it() -> Result {
        let block = original(&[]);
        let rig = clone_with(&block, |_| ())?;
        check_changes(&rig, &block, &[])?;
        let spec = rig.spec();
        check_eq(
            (spec.model.as_str(), spec.serial.as_str(), spec.rev.as_str()),
            ("Odd", "AB", "V1"),
        )?;
        check_eq(
            (spec.sectors, spec.sector_size, spec.physical_sector_size),
            (SECTORS, 512, 4096),
        )?;
        check_eq(
            (spec.wwn(), spec.hardware.interface),
            (Some(0x5abc_0000_0000_0042), Interface::Sata(2)),
        )?;
        check_eq(
            Shown::of(spec.features)?.text(),
            "security enhanced-erase hpa sanitize ssp",
        )?;
        check_eq(Shown::of(spec.sanitize_methods)?.text(), "overwrite")?;
        rig.send(taskfile(0x42, 0, 1, SECTORS - 1)).done().map(drop)
    }

    #[test]
    fn it_knows_only_the_commands_that_the_block_claims() -> Result {
        let rig = clone_with(&original(&[]), |_| ())?;
        let look_ahead = taskfile(0xef, 0xaa, 0, 0);
        each(
            [DCO_FREEZE, BLOCK_ERASE, SANITIZE_ANTIFREEZE, look_ahead],
            |command| {
                rig.send(command)
                    .aborted(AbortReason::Unsupported)
                    .map(drop)
            },
        )?;
        rig.give(taskfile(0x3d, 0, 1, 0), &Block::zeroed())
            .aborted(AbortReason::Unsupported)?;
        rig.send(taskfile(0xc6, 0, 2, 0))
            .aborted(AbortReason::InvalidField)?;
        rig.send(taskfile(0xef, 0x03, 0x46, 0))
            .aborted(AbortReason::InvalidField)
            .map(drop)
    }

    #[test]
    fn a_pseudo_uncorrectable_sector_follows_its_alignment() -> Result {
        // LBA 0 is the second of eight in its physical sector.
        let block = original(&[(86, 0xb400), (119, 0x4004), (120, 0x4004)]);
        each(
            [(0, 0..7), (14, 7..15), (15, 15..23)],
            |(lba, unreadable)| {
                let rig = clone_with(&block, |_| ())?;
                rig.send(taskfile(0x45, 0x55, 1, lba)).done()?;
                each(0..24, |lba| {
                    let outcome = rig.send(taskfile(0x42, 0, 1, lba)).outcome;
                    check_eq(
                        outcome == Err(AbortReason::BadSector),
                        unreadable.contains(&lba),
                    )
                })
            },
        )
    }

    #[test]
    fn its_state_changes_only_the_words_that_show_it() -> Result {
        let block = original(&[]);
        let rig = clone_with(&block, |_| ())?;
        rig.lock()?;
        rig.send(taskfile(0xef, 0x02, 0, 0)).done()?;
        rig.send(taskfile(0xef, 0x03, 0x45, 0)).done()?;
        check_changes(
            &rig,
            &block,
            &[(128, 0x0027), (85, 0x042b), (63, 0x0007), (88, 0x203f)],
        )?;
        rig.erase(USER).done()?;
        rig.reset(Reset::Power)?;
        check_changes(&rig, &block, &[])
    }

    #[test]
    fn it_starts_with_no_password_whatever_its_original_had() -> Result {
        let block = original(&[(128, 0x0137), (85, 0x040b)]);
        let rig = clone_with(&block, |_| ())?;
        check_changes(&rig, &block, &[(128, 0x0021), (85, 0x0409)])
    }

    #[test]
    fn a_setting_changes_only_its_own_words() -> Result {
        type Case = (fn(&mut DriveConfig), &'static [(usize, u16)]);
        let cases: [Case; 6] = [
            (
                |config| config.rev = Text::new(b"X"),
                &[(23, 0x5820), (24, 0x2020), (25, 0x2020), (26, 0x2020)],
            ),
            (|config| config.master_id = Some(1), &[(92, 1)]),
            (
                |config| config.physical_sector_size = Some(512),
                &[(106, 0x4000), (209, 0)],
            ),
            (
                |config| config.features.set(Feature::Dco, true),
                &[(83, 0x7c00), (86, 0x3c00)],
            ),
            (
                |config| config.features.set(Feature::Sanitize, false),
                &[(59, 0x0101)],
            ),
            (
                |config| config.features.set(Feature::Security, false),
                &[(82, 0x0429), (89, 0), (90, 0), (92, 0), (128, 0)],
            ),
        ];
        let block = original(&[]);
        each(cases, |(adjust, words)| {
            check_changes(&clone_with(&block, adjust)?, &block, words)
        })?;
        let resized = clone_with(&block, |config| config.sectors = 5000)?.identity();
        check_eq(
            [resized.number(60..62), resized.number(100..104)],
            [5000; 2],
        )
    }

    #[test]
    fn an_old_drive_keeps_its_lack_of_a_checksum() -> Result {
        let words = [
            (49, 0x0200),
            (60, 1000),
            (82, 0xffff),
            (83, 0xffff),
            (128, 1),
        ];
        let block = Block::zeroed().with(&words);
        let rig = clone_with(&block, |_| ())?;
        check(rig.identity().0 == block.0)?;
        rig.lock()?;
        check(rig.identity().0 == block.with(&[(128, 7)]).0)?;
        check_eq(Shown::of(rig.spec().features)?.text(), "security")
    }

    #[test]
    fn words_that_are_not_valid_are_reported_too() -> Result {
        let block = original(&[(85, 0x0461), (87, 0)]);
        check_changes(&clone_with(&block, |_| ())?, &block, &[])
    }

    #[test]
    fn it_takes_any_dma_mode_that_linux_would_select() -> Result {
        let rig = clone_with(&original(&[(63, 0xffff), (88, 0xffff)]), |_| ())?;
        each([0x46, 0x22], |mode| {
            rig.send(taskfile(0xef, 0x03, mode, 0)).done().map(drop)
        })
    }

    #[test]
    fn a_freeze_of_hpa_or_of_amac_holds_for_both() -> Result {
        let block = original(&[(83, 0x7500), (119, 0x4100)]);
        each([taskfile(0xf9, 4, 0, 0), AMAC_FREEZE], |freeze| {
            let rig = clone_with(&block, |_| ())?;
            rig.send(freeze).done()?;
            rig.set_max(1000, false).aborted(AbortReason::MaxFrozen)?;
            rig.send(taskfile(0x78, 1, 0, 999))
                .aborted(AbortReason::MaxFrozen)
                .map(drop)
        })
    }

    #[test]
    fn it_has_the_logs_that_it_claims_whatever_its_profile() -> Result {
        let rig = Rig::with(&TRAVELSTAR_40GN, |config| {
            config.identify = Some(original(&[]))
        })?;
        let has = |log| rig.ask(taskfile(0x2f, 0, 1, log)).outcome.is_ok();
        check_eq([0x03, 0x10, 0x11].map(has), [true, true, false])
    }

    #[test]
    fn a_block_of_no_possible_drive_is_refused() -> Result {
        use TemplateError::*;
        let odd_size = |logical, physical| Err(SectorSize { logical, physical });
        let cases: [(&[(usize, u16)], _); 9] = [
            (&[(0, 0x85c0)], Err(Atapi)),
            (&[(0, 0x844a)], Ok(())),
            (&[(49, 0x0d00)], Err(NoLba)),
            (&[(106, 0x5000), (117, 260)], odd_size(520, 520)),
            (&[(106, 0x5000)], odd_size(0, 0)),
            (&[(106, 0x6005)], odd_size(512, 16384)),
            (&[(100, 0), (102, 128)], Ok(())),
            (
                &[(100, 1), (102, 128)],
                Err(Size {
                    sectors: (1 << 39) + 1,
                }),
            ),
            (&[(60, 0), (61, 0), (83, 0x4000)], Err(Size { sectors: 0 })),
        ];
        each(cases, |(words, verdict)| {
            check_eq(template::check(&original(words)), verdict)
        })?;
        check_eq(
            template::check(&original(&[]).with(&[(1, 0)])),
            Err(Checksum),
        )
    }

    #[test]
    fn an_image_must_have_the_size_of_the_clone() -> Result {
        let mut config = DriveConfig {
            identify: Some(original(&[])),
            ..Default::default()
        };
        let size = |config: &DriveConfig, image| {
            config
                .build::<TestPlatform>(image)
                .map(|drive| drive.spec.sectors)
        };
        check_eq(size(&config, SECTORS * 512), Ok(SECTORS))?;
        let other = SpecError::OtherCloneSize {
            bytes: SECTORS * 512,
            image_bytes: MIB,
        };
        check_eq(size(&config, MIB), Err(other))?;
        config.size_mb = 1;
        check_eq(size(&config, MIB), Ok(2048))
    }

    #[test]
    fn the_state_file_brings_back_the_clone() -> Result {
        // Its serial is blank, and it lists AMAC beside HPA.
        let block = original(&[(10, 0), (11, 0), (119, 0x4100)]);
        let file = clone_with(&block, |_| ())?.state_file()?;
        check_eq(&file[416..424], b"SANI\x01\0\0\0")?;
        check_eq(&file[425..433], b"IDFY\0\x02\0\0")?;
        let saved = check_ok(decode::<TestPlatform>(&file))?;
        each(
            [(&block, None), (&original(&[]), Some("identify"))]
                .map(|(block, odd)| (&block.0, odd)),
            |(bytes, odd)| {
                let config = DriveConfig {
                    identify: Some(Block(*bytes)),
                    ..Default::default()
                };
                check_eq(config.disagreement(&saved), odd)
            },
        )?;
        check(check_ok(crate::model::Model::new(saved))?.identity(0).0 == block.0)
    }
}
