// SPDX-License-Identifier: GPL-2.0

//! The translator follows IDENTIFY: a clone's, and one that DCO has changed.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_identity))]
mod suite {
    use crate::model::{
        ata::IdentifyData,
        scsi::{identity::*, tests::client::*},
        tests::prelude::*,
    };

    fn identity(words: &[(usize, u16)]) -> Block {
        Block::zeroed().with(words)
    }

    #[test]
    fn a_clone_has_its_originals_alignment_form_and_caches() -> Result {
        // 512e, of 2.5 inches, with a write cache and no look-ahead.
        #[rustfmt::skip]
        let words = [
            (27, 0x4f64), (49, 0x0300), (80, 0x03f0), (82, 0x0020), (83, 0x4400), (87, 0x4000),
            (100, 0x8000), (106, 0x6003), (168, 3), (209, 0x4001), (217, 5400),
        ];
        let rig = Rig::with(&DEFAULT, |config| {
            config.identify = Some(identity(&words).sealed())
        })?;
        let capacity = [0x9e, 0x10, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 16, 0, 0];
        rig.scsi_returns(&capacity, &[&[0; 6], &[0x7f, 0xff, 0, 0, 2, 0, 0, 3, 0, 7]])?;
        rig.scsi_returns(
            &[0x12, 1, 0xb1, 0, 8, 0],
            &[&[0, 0xb1, 0, 60, 0x15, 0x18, 0, 3]],
        )?;
        let changeable = [23, 0, 0, 0, 0x08, 18, 0x04];
        rig.scsi_returns(&[0x1a, 0x08, 0x48, 0, 99, 0], &[&changeable, &[0; 17]])
    }

    #[test]
    fn what_dco_takes_away_is_gone_at_once() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        let mut block = rig.fetch(DCO_IDENTIFY)?;
        // Security and the 48-bit addresses.
        block.set_word(7, block.word(7) & !0x0108);
        rig.give(DCO_SET, &block.with_checksum()).done()?;
        rig.scsi_returns(
            &security(0xa2, 0, 0, 99),
            &[&[0, 0, 0, 0, 0, 0, 0, 1, 0x00]],
        )?;
        check_eq(rig.scsi_send(&security(0xa2, 0xef, 0, 16))?, INVALID_FIELD)?;
        check_eq(rig.scsi_send(&security(0xb5, 0xef, 5, 0))?, INVALID_OPCODE)?;
        let (outcome, _) = rig.scsi(&READ_10, Direction::In, &mut [0; 512]);
        check_eq(code(outcome)?, GOOD)
    }

    #[test]
    fn the_lowest_aligned_lba_ends_the_sector_that_lba_0_is_in() -> Result {
        let cases = [
            (0x4000, 8, 0),
            // A drive that is aligned for a partition at LBA 63.
            (0x4001, 8, 7),
            (0x4007, 8, 1),
            (0x0001, 8, 0),
            (0xffff, 8, 0),
            (0x7fff, 8, 0),
            (0x4001, 1, 0),
        ];
        each(cases, |(word, per_physical, lba)| {
            check_eq(
                IdentifyData(&identity(&[(209, word)])).lowest_aligned_lba(per_physical),
                lba,
            )
        })
    }

    #[test]
    fn only_known_codes_of_ata_7_and_later_describe_the_drive() -> Result {
        let cases = [
            ([0x00fc, 0x0003, 7200], (3, 7200)),
            ([0x07f0, 0xfff5, 1], (5, 1)),
            ([0x07f0, 0x0007, 0x400], (0, 0)),
            ([0x07f0, 0xffff, 0xffff], (0, 0)),
            ([0x007c, 0x0003, 7200], (0, 0)),
            ([0xffff, 0x0003, 7200], (0, 0)),
        ];
        each(cases, |([version, form, rate], expected)| {
            let identity = identity(&[(80, version), (168, form), (217, rate)]);
            check_eq((form_factor(&identity), rotation_rate(&identity)), expected)
        })
    }
}
