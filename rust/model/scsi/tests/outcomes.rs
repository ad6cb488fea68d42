// SPDX-License-Identifier: GPL-2.0

//! From a command descriptor block, through a drive, to the sense data.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_outcomes))]
mod suite {
    use crate::model::{
        scsi::{tests::client::*, Outcome},
        tests::prelude::*,
    };

    #[test]
    fn ck_cond_returns_the_data_and_the_sense() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        each(
            [(0x0e, None), (0x2e, Some([0x01, 0x00, 0x1d]))],
            |(flags, expected)| {
                let mut block = [0; 512];
                let cdb = pass_through(0x08, flags, 0xec);
                let (outcome, _) = rig.scsi(&cdb, Direction::In, &mut block);
                check_eq((code(outcome)?, block[510]), (expected, 0xa5))
            },
        )
    }

    #[test]
    fn a_password_is_taken_with_extend_and_a_count_of_zero() -> Result {
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        rig.lock()?;
        each(
            [([0; 32], Some([0x0b, 0, 0])), (SECRET, None)],
            |(password, expected)| {
                let mut block = password_block(0, password, 0);
                let cdb = pass_through(0x0b, 0x06, 0xf2);
                let (outcome, left) = rig.scsi(&cdb, Direction::Out, &mut block.0);
                check_eq((code(outcome)?, left), (expected, 0))
            },
        )
    }

    #[test]
    fn a_locked_drive_refuses_a_scsi_read_as_protected() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        let (outcome, left) = rig.scsi(&READ_10, Direction::In, &mut [0; 512]);
        check_eq((code(outcome)?, left), (Some([0x07, 0x74, 0x71]), 512))
    }

    #[test]
    fn hdparm_finds_the_top_of_a_28_bit_maximum_in_both_places() -> Result {
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        let (outcome, _) = rig.scsi(&pass_through(0x07, 0x20, 0xf8), Direction::None, &mut []);
        let sense = check_some(sense_of(outcome)?)?;
        // The last of 78,140,160 sectors is 4A852FFh.
        check_eq(&sense[14..], &[0x04, 0xff, 0, 0x52, 0, 0xa8, 0x44, 0x50])
    }

    #[test]
    fn a_drive_that_is_off_gives_no_answer() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.power_off();
        let (outcome, _) = rig.scsi(&pass_through(0x06, 0x20, 0xe5), Direction::None, &mut []);
        check_eq(outcome, Outcome::Gone)
    }

    #[test]
    fn the_drive_itself_aborts_a_queued_read() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let cdb = pass_through((12 << 1) | 1, 0x0d, 0x60);
        let (outcome, left) = rig.scsi(&cdb, Direction::In, &mut [0; 512]);
        check_eq(
            (code(outcome)?, left, rig.last_abort()),
            (ABORTED, 512, Some(AbortReason::Unsupported)),
        )
    }

    #[test]
    fn there_is_one_lun_and_it_is_not_well_known() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let report = |select, wanted| [0xa0, 0, select, 0, 0, 0, 0, 0, 0, wanted, 0, 0];
        rig.scsi_returns(&report(0, 99), &[&[0, 0, 0, 8], &[0; 12]])?;
        rig.scsi_returns(&report(2, 4), &[&[0, 0, 0, 8]])?;
        rig.scsi_returns(&report(1, 99), &[&[0; 8]])?;
        check_eq(rig.scsi_send(&report(3, 99))?, INVALID_FIELD)
    }

    #[test]
    fn start_stop_unit_spins_even_a_locked_drive_up_and_down() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        // Each case changes the mode, except those that are refused.
        let cases = [
            (0x00, GOOD, true),
            (0x03, INVALID_FIELD, true),
            (0x01, GOOD, false),
            (0x02, INVALID_FIELD, false),
            (0x50, INVALID_FIELD, false),
            // A power condition overrides START.
            (0x31, GOOD, true),
            (0x10, GOOD, false),
            (0xb0, GOOD, true),
            (0x20, GOOD, false),
            (0x30, GOOD, true),
            (0xa0, GOOD, false),
        ];
        each(cases, |(byte, expected, in_standby)| {
            let answer = rig.scsi_send(&[0x1b, 0, 0, 0, byte, 0])?;
            let mode = rig.send(taskfile(0xe5, 0, 0, 0)).done()?.count;
            check_eq((answer, mode == 0), (expected, in_standby))
        })
    }
}
