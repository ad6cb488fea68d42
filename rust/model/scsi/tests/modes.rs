// SPDX-License-Identifier: GPL-2.0

//! MODE SENSE and MODE SELECT. The pages are those that libata gives.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_modes))]
mod suite {
    use crate::model::{
        scsi::{tests::client::*, Outcome, Sense},
        tests::prelude::*,
    };

    const RECOVERY: [u8; 12] = [0x01, 10, 0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    const CONTROL: [u8; 12] = [0x0a, 10, 0x06, 0, 0, 0, 0, 0, 0xff, 0xff, 0, 30];
    /// 1 GiB in sectors of 512 bytes.
    const DESCRIPTOR: [u8; 8] = [0, 0x20, 0, 0, 0, 0, 2, 0];
    const DBD: u8 = 0x08;
    const LLBAA: u8 = 0x10;

    fn caching(wce: bool, dra: bool) -> [u8; 20] {
        let mut page = [0; 20];
        [page[0], page[1], page[2], page[12]] = [0x08, 18, u8::from(wce) << 2, u8::from(dra) << 5];
        page
    }

    fn sense_6(flags: u8, page: u8) -> [u8; 6] {
        [0x1a, flags, page, 0, 0xff, 0]
    }

    fn sense_10(flags: u8, page: u8) -> [u8; 10] {
        [0x5a, flags, page, 0, 0, 0, 0, 1, 0, 0]
    }

    fn select_6(rig: &Rig, parts: &[&[u8]]) -> Outcome {
        rig.scsi_give(&[0x15, 0x10, 0, 0, joined(parts).1 as u8, 0], parts)
    }

    /// Whether IDENTIFY has the write cache and the look-ahead on.
    fn settings(rig: &Rig) -> [bool; 2] {
        let word = rig.identity().word(85);
        [word & 0x20 != 0, word & 0x40 != 0]
    }

    #[test]
    fn all_pages_come_in_order_after_the_descriptor() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let caching = caching(true, false);
        let all: [&[u8]; 5] = [
            &[55, 0, 0x10, 8],
            &DESCRIPTOR,
            &RECOVERY,
            &caching,
            &CONTROL,
        ];
        rig.scsi_returns(&sense_6(0, 0x3f), &all)?;
        rig.scsi_returns(&[0x1a, LLBAA, 0x3f, 0xff, 0xff, 0], &all)?;
        rig.scsi_returns(&[0x1a, 0, 0x3f, 0, 6, 0], &[all[0], &DESCRIPTOR[..2]])?;
        rig.scsi_returns(
            &sense_10(DBD | LLBAA, 0x01),
            &[&[0, 18, 0, 0x10, 0, 0, 0, 0], &RECOVERY],
        )
    }

    #[test]
    fn only_the_long_descriptor_has_room_for_a_big_drive() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.size_mb = 3 * TIB / MIB)?;
        let short = [0xff, 0xff, 0xff, 0xff, 0, 0, 2, 0];
        rig.scsi_returns(
            &sense_10(0, 0x01),
            &[&[0, 26, 0, 0x10, 0, 0, 0, 8], &short, &RECOVERY],
        )?;
        let long = [0, 0, 0, 1, 0x80, 0, 0, 0, 0, 0, 0, 0, 0, 0, 2, 0];
        let header = [0, 34, 0, 0x10, 1, 0, 0, 16];
        rig.scsi_returns(&sense_10(LLBAA, 0x01), &[&header, &long, &RECOVERY])?;
        let select = [0x55, 0x10, 0, 0, 0, 0, 0, 0, 44, 0];
        let outcome = rig.scsi_give(&select, &[&header, &long, &caching(false, false)]);
        check_eq((outcome, settings(&rig)), (Outcome::Good, [false, true]))
    }

    #[test]
    fn the_current_values_follow_the_drive_and_the_bridge() -> Result {
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        rig.send(taskfile(0xef, 0x82, 0, 0)).done()?;
        rig.send(taskfile(0xef, 0x55, 0, 0)).done()?;
        let cases = [
            (0x08, caching(false, true)),
            (0x48, caching(true, true)),
            (0x88, caching(true, false)),
        ];
        // This drive has no FUA.
        each(cases, |(page, bytes)| {
            rig.scsi_returns(&sense_6(DBD, page), &[&[23, 0, 0, 0], &bytes])
        })?;
        rig.scsi_returns(&sense_6(DBD, 0x4a), &[&[15, 0, 0, 0, 0x0a, 10], &[0; 10]])?;
        rig.change_faults(|faults| faults.sense = SenseFormat::Fixed);
        rig.scsi_returns(
            &sense_6(DBD, 0x0a),
            &[&[15, 0, 0, 0, 0x0a, 10, 0x02], &CONTROL[3..]],
        )
    }

    #[test]
    fn there_are_no_other_pages_and_none_is_saved() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let cases = [
            (sense_6(0, 0xc8), Some([0x05, 0x39, 0x00])),
            (sense_6(0, 0x1c), INVALID_FIELD),
            ([0x1a, 0, 0x0a, 0x01, 0xff, 0], INVALID_FIELD),
            ([0x15, 0x11, 0, 0, 0, 0], INVALID_FIELD),
            ([0x15, 0x00, 0, 0, 0, 0], INVALID_FIELD),
            // It promises a list, and has no buffer.
            ([0x15, 0x10, 0, 0, 4, 0], INVALID_FIELD),
            ([0x15, 0x10, 0, 0, 0, 0], GOOD),
        ];
        each(cases, |(cdb, expected)| {
            check_eq(rig.scsi_send(&cdb)?, expected)
        })
    }

    #[test]
    fn mode_select_changes_the_drives_settings() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let cases = [(false, true), (true, true), (false, false), (true, false)];
        each(cases, |(wce, dra)| {
            let list: [&[u8]; 5] = [
                &[0, 0, 0, 8],
                &DESCRIPTOR,
                &RECOVERY,
                &caching(wce, dra),
                &CONTROL,
            ];
            check_eq(
                (select_6(&rig, &list), settings(&rig)),
                (Outcome::Good, [wce, !dra]),
            )
        })?;
        rig.change_faults(|faults| faults.fail_commands.insert(0xef));
        let no_size = [0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 2, 0];
        check_eq(
            code(select_6(&rig, &[&no_size, &caching(true, false)]))?,
            GOOD,
        )?;
        check_eq(
            code(select_6(&rig, &[&no_size, &caching(false, false)]))?,
            ABORTED,
        )
    }

    #[test]
    fn a_list_with_a_bad_byte_anywhere_changes_nothing() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let (good, len) = joined(&[&[0, 0, 0, 8], &DESCRIPTOR, &caching(false, true), &CONTROL]);
        each(3..len, |at| {
            let mut list = good;
            list[at] ^= 0x01;
            let refusal = Outcome::Check(Sense::invalid_parameter(at as u16));
            check_eq(select_6(&rig, &[&list[..len]]), refusal)
        })?;
        each([3, 11, 13, 31, len - 1], |len| {
            check_eq(code(select_6(&rig, &[&good[..len]]))?, LIST_TOO_SHORT)
        })?;
        check_eq(settings(&rig), [true, true])
    }
}
