// SPDX-License-Identifier: GPL-2.0

//! REPORT SUPPORTED OPERATION CODES, and its table against the decoder.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_opcodes))]
mod suite {
    use crate::model::{
        features::sanitize::Methods,
        scsi::{
            cdb::Cdb,
            opcode::{service_action, ROWS},
            tests::client::*,
        },
        tests::prelude::*,
    };

    /// The start of some CDBs of each command. The rest of each is zeros.
    const SAMPLES: &[&[u8]] = &[
        &[0x00],
        &[0x03],
        &[0x08],
        &[0x0a],
        &[0x12, 1],
        &[0x15, 0x10],
        &[0x1a, 0, 0x08],
        &[0x1b],
        &[0x1b, 0, 0, 0, 1],
        &[0x25],
        &[0x28, 0, 0, 0, 0, 0, 0, 0, 1],
        &[0x2a, 0, 0, 0, 0, 0, 0, 0, 1],
        &[0x2f, 0, 0, 0, 0, 0, 0, 0, 1],
        &[0x35],
        &[0x48, 0x01, 0, 0, 0, 0, 0, 0, 8],
        &[0x48, 0x02],
        &[0x48, 0x03],
        &[0x48, 0x1f],
        &[0x55, 0x10],
        &[0x5a, 0, 0x08],
        &[0x7f, 0, 0, 0, 0, 0, 0, 0x18, 0x1f, 0xf0, 0x09, 1],
        &[0x7f, 0, 0, 0, 0, 0, 0, 0x18, 0x1f, 0xf0, 0x06, 2],
        &[0x85, 0x09, 1],
        &[0x85, 0x06, 2],
        &[0x88, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1],
        &[0x8a, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1],
        &[0x8f, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1],
        &[0x91],
        &[0x9e, 0x10],
        &[0xa0],
        &[0xa0, 0, 1],
        &[0xa1, 0x08, 1],
        &[0xa1, 0x06, 2],
        &[0xa2, 0, 0, 0, 0, 0, 0, 0, 0, 1],
        &[0xa3, 0x0c, 3],
        &[0xa3, 0x0c, 0],
        &[0xb5, 0xef, 0, 1, 0, 0, 0, 0, 0, 36],
    ];

    /// A bit that a row marks must change some sample's request or have it refused. Any other bit
    /// must never change the request.
    #[test]
    fn each_row_marks_the_bits_that_the_decoder_takes() -> Result {
        each(0..ROWS.len(), |index| {
            let row = &ROWS[index];
            let (mut changes, mut refuses, mut sampled) = ([0; 32], [0; 32], false);
            let samples = SAMPLES.iter().map(|sample| Cdb::new(sample));
            for sample in samples.filter(|cdb| row.is(cdb[0], service_action(cdb).0)) {
                let decode = |cdb: &[u8]| decode(&cdb[..row.cdb_len()], Direction::In);
                let request = check_ok(decode(&*sample))?;
                sampled = true;
                for (at, mask) in (8..8 * row.cdb_len()).map(|bit| (bit / 8, 1 << (bit % 8))) {
                    let mut cdb = *sample;
                    cdb[at] ^= mask;
                    match decode(&cdb) {
                        // The usage data has the service action itself there.
                        _ if !row.is(cdb[0], service_action(&Cdb::new(&cdb)).0) => {
                            changes[at] |= sample[at] & mask
                        }
                        Ok(other) if other == request => (),
                        Ok(_) => changes[at] |= mask,
                        Err(_) => refuses[at] |= mask,
                    }
                }
            }
            check(sampled)?;
            for (at, marked) in row.usage().enumerate().skip(1) {
                check_eq((at, marked), (at, changes[at] | (marked & refuses[at])))?;
            }
            Ok(())
        })
    }

    fn report(options: u8, opcode: u8, action: u16) -> [u8; 12] {
        let [high, low] = action.to_be_bytes();
        [0xa3, 0x0c, options, opcode, high, low, 0, 0, 4, 0, 0, 0]
    }

    const NOT_SUPPORTED: &[u8] = &[0, 1, 0, 0];

    #[test]
    fn one_command_comes_with_its_usage() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let inquiry: &[u8] = &[0x12, 0x01, 0xff, 0xff, 0xff, 0];
        rig.scsi_returns(&report(1, 0x12, 7), &[&[0, 3, 0, 6], inquiry])?;
        let with_timeouts = [&[0, 0x83, 0, 6], inquiry, &[0, 10], &[0; 10]];
        rig.scsi_returns(&report(0x83, 0x12, 0), &with_timeouts)?;
        rig.scsi_returns(&report(2, 0x48, 2), &[&[0, 3, 0, 10, 0x48, 0xa2], &[0; 8]])?;
        each(
            [(1, 0x43, 0), (2, 0x43, 0), (2, 0x48, 4), (3, 0x12, 1)],
            |(options, opcode, action)| {
                rig.scsi_returns(&report(options, opcode, action), &[NOT_SUPPORTED])
            },
        )?;
        each([(1, 0x48), (2, 0x12), (4, 0x12)], |(options, opcode)| {
            check_eq(rig.scsi_send(&report(options, opcode, 2))?, INVALID_FIELD)
        })
    }

    /// Checks which of the commands that depend on the drive or the bridge are in the full list.
    #[track_caller]
    fn check_listed(rig: &Rig, expected: &[(u8, u16)]) -> Result {
        let mut list = [0; 256];
        let (outcome, left) = rig.scsi(&report(0, 0, 0), Direction::In, &mut list);
        let len = list.len() - left - 4;
        check_eq((code(outcome)?, &list[..4]), (GOOD, &[0, 0, 0, len as u8]))?;
        let listed = (list[4..][..len].chunks(8))
            .filter(|entry| matches!(entry[0], 0x48 | 0x7f | 0x85 | 0xa1 | 0xa2 | 0xb5))
            .map(|entry| (entry[0], u16::from_be_bytes([entry[2], entry[3]])));
        check(listed.eq(expected.iter().copied()))
    }

    #[test]
    fn the_list_follows_the_drive_and_the_bridge() -> Result {
        let others = [(0x7f, 0x1ff0), (0x85, 0), (0xa1, 0), (0xa2, 0), (0xb5, 0)];
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        check_listed(&rig, &others)?;
        check_eq(
            rig.scsi_send(&[0x48, 2, 0, 0, 0, 0, 0, 0, 0, 0])?,
            INVALID_OPCODE,
        )?;

        let only_block_erase = Methods::from_bits(1);
        let rig = Rig::with(&DEFAULT, |config| {
            config.sanitize_methods = only_block_erase
        })?;
        let [a, b, c, d, e] = others;
        check_listed(&rig, &[(0x48, 0x02), (0x48, 0x1f), a, b, c, d, e])?;
        check_eq(
            rig.scsi_send(&[0x48, 3, 0, 0, 0, 0, 0, 0, 0, 0])?,
            INVALID_FIELD,
        )?;
        rig.change_faults(|faults| faults.bridge = Bridge::NoPassThrough);
        check_listed(&rig, &[])
    }
}
