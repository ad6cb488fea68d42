// SPDX-License-Identifier: GPL-2.0

//! The data of IDENTIFY DEVICE.

use crate::model::tests::prelude::*;
use core::ops::Range;

/// The first character of each pair is in the word's high byte.
fn has_text(block: &Block, words: Range<usize>, text: &str) -> bool {
    let padded = (0..2 * words.len()).map(|at| *text.as_bytes().get(at).unwrap_or(&b' '));
    words
        .flat_map(|word| block.word(word).to_be_bytes())
        .eq(padded)
}

fn bit(block: &Block, word: usize, bit: u8) -> bool {
    block.word(word) & (1 << bit) != 0
}

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_identify))]
mod suite {
    use super::*;
    use crate::model::ata::Text;

    fn each_profile(test: impl Fn(&Facts, &Block) -> Result) -> Result {
        each(PROFILES, |facts| {
            test(facts, &Rig::new(facts)?.fetch(IDENTIFY)?)
        })
    }

    #[test]
    fn the_tests_know_every_profile() -> Result {
        let names = <&Profile>::ALL.iter().map(|profile| profile.name());
        check(names.eq(PROFILES.map(|facts| facts.name)))
    }

    #[test]
    fn it_ends_with_a_signature_and_a_checksum() -> Result {
        each_profile(|_, block| check_eq((block.0[510], byte_sum(block)), (0xa5, 0)))
    }

    #[test]
    fn each_profile_has_its_model_and_size() -> Result {
        each_profile(|facts, block| {
            check(has_text(block, 27..47, facts.model))?;
            check_eq(block.number(60..62), facts.sectors.min(0x0fff_ffff))?;
            check_eq(
                block.number(100..104),
                if facts.lba48 { facts.sectors } else { 0 },
            )
        })
    }

    #[test]
    fn each_profile_claims_just_its_features() -> Result {
        each_profile(|facts, block| {
            let supported = [
                ("security", 82, 1, true),
                ("SATA", 76, 1, facts.sata),
                ("SSP", 78, 6, facts.sata),
                ("48-bit", 83, 10, facts.lba48),
                ("48-bit on", 86, 10, facts.lba48),
                ("HPA", 82, 10, facts.hpa),
                ("DCO", 83, 11, facts.hpa),
                ("AMAC", 119, 8, !facts.hpa),
                ("TRIM", 169, 0, facts.sanitize_and_trim),
                ("general-purpose log", 84, 5, facts.lba48),
            ];
            each(supported, |(_, word, number, has)| {
                check_eq(bit(block, word, number), has)
            })?;
            check_eq(
                block.word(59) >> 12,
                if facts.sanitize_and_trim { 0xf } else { 0 },
            )?;
            check_eq(block.word(90) != 0, facts.enhanced_erase)?;
            // hdparm shows the security state only above ATA-3.
            check(block.word(80) >= 1 << 4)
        })
    }

    #[test]
    fn the_real_drives_have_their_firmware_and_revision() -> Result {
        // Words 80, 81 and 222, and the fastest Ultra DMA mode.
        let cases = [
            (&TRAVELSTAR_5K160, "SB2IC7EP", [0x00fc, 0x001a, 0], 5),
            (&TRAVELSTAR_7K200, "DC4OC76A", [0x01fc, 0x0042, 0x100f], 6),
            (&DESKSTAR_T7K500, "V56OA42A", [0x00fc, 0x001a, 0], 6),
            (&TRAVELSTAR_40GN, "CA4OA71A", [0x003c, 0x0013, 0], 5),
        ];
        each(cases, |(facts, firmware, revision, udma)| {
            let block = Rig::new(facts)?.fetch(IDENTIFY)?;
            check(has_text(&block, 23..27, firmware))?;
            check_eq([80, 81, 222].map(|word| block.word(word)), revision)?;
            // None of them gives its rotation rate.
            check_eq((block.word(88) >> 8, block.word(217)), (1 << udma, 0))?;
            check_eq(block.word(108) >> 12, if facts.lba48 { 5 } else { 0 })
        })
    }

    #[test]
    fn amac_comes_with_the_standard_in_which_hdparm_looks_for_it() -> Result {
        let rig = Rig::with(&TRAVELSTAR_5K160, |config| {
            config.features.set(Feature::Hpa, false);
            config.features.set(Feature::Dco, false);
            config.features.set(Feature::Amac, true);
        })?;
        let block = rig.fetch(IDENTIFY)?;
        check_eq(
            [
                bit(&block, 80, 10),
                bit(&block, 119, 8),
                bit(&block, 82, 10),
            ],
            [true, true, false],
        )
    }

    #[test]
    fn chosen_strings_fill_their_fields() -> Result {
        let model = "a model of the full forty characters: 40";
        let rig = Rig::with(&DEFAULT, |config| {
            config.model = Text::new(model.as_bytes());
            config.serial = Text::new(b"odd");
            config.rev = Text::new(b"12345678");
        })?;
        let block = rig.fetch(IDENTIFY)?;
        check(has_text(&block, 10..20, "odd"))?;
        check(has_text(&block, 23..27, "12345678"))?;
        check(has_text(&block, 27..47, model))
    }

    #[test]
    fn serial_and_wwn_differ_between_drives() -> Result {
        let [one, other] = [Rig::new(&DEFAULT)?, Rig::new(&DEFAULT)?].map(|rig| rig.identity());
        check(one.0[20..40] != other.0[20..40])?;
        check(one.number(108..112) != other.number(108..112))
    }

    #[test]
    fn sizes_count_logical_sectors() -> Result {
        // Word 106, the words in a sector where that is not 256, and the sectors in 256 TiB.
        let cases = [
            (512, 512, 0x4000, 0, 1 << 39),
            (512, 4096, 0x6003, 0, 1 << 39),
            (4096, 4096, 0x5000, 2048, 1 << 36),
        ];
        each(cases, |(logical, physical, sizes, words, sectors)| {
            let rig = Rig::with(&DEFAULT, |config| {
                config.size_mb = 256 * TIB / MIB;
                config.sector_size = Some(logical);
                config.physical_sector_size = Some(physical);
            })?;
            let block = rig.fetch(IDENTIFY)?;
            check_eq((block.word(106), block.number(117..119)), (sizes, words))?;
            check_eq(block.number(100..104), sectors)
        })
    }

    #[test]
    fn the_erase_time_follows_the_rate() -> Result {
        // At 1 MiB/s, a unit of two minutes is 120 MiB.
        let cases = [
            (&DEFAULT, 1, 1),
            (&DEFAULT, 120, 1),
            (&DEFAULT, 121, 2),
            (&DEFAULT, 120 * 254, 254),
            (&DEFAULT, 120 * 300, 255),
            (&ACS4, 120 * 254, 254),
            (&ACS4, 120 * 255, 0x8000 + 255),
            (&ACS4, 120 * 300, 0x8000 + 300),
            (&ACS4, 16 * TIB / MIB, 0xffff),
        ];
        each(cases, |(facts, size_mb, time)| {
            let rig = Rig::with(facts, |config| config.size_mb = size_mb)?;
            rig.set_erase_rate(1);
            let block = rig.fetch(IDENTIFY)?;
            check_eq([block.word(89), block.word(90)], [time; 2])
        })
    }
}
