// SPDX-License-Identifier: GPL-2.0

//! From a command descriptor block, through a drive, to the sense data.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_outcomes))]
mod suite {
    use crate::model::{
        scsi::{execute, Outcome, Request, Sense},
        tests::{checks::*, facts::*, rig::*},
        Bridge, Buffer, Direction, SenseFormat,
    };
    use core::time::Duration;

    /// Returns the outcome, and the bytes that were not transferred.
    fn send(
        rig: &Rig,
        cdb: &[u8],
        direction: Direction,
        bytes: &mut [u8],
    ) -> Result<(Outcome, usize)> {
        let request = check_ok(Request::decode(cdb, direction))?;
        let mut data = buffer_for(rig.ata(), bytes, direction);
        let outcome = execute(rig.ata(), &request, &mut data, Duration::from_secs(60));
        Ok((outcome, data.left()))
    }

    /// Descriptor sense, padded with zeros, or `None` for GOOD.
    fn sense_of(outcome: Outcome) -> Result<Option<[u8; Sense::MAX_LEN]>> {
        let Outcome::Check(sense) = outcome else {
            return check_eq(outcome, Outcome::Good).map(|()| None);
        };
        let bytes = check_some(sense.encode(SenseFormat::Descriptor))?;
        Ok(Some(core::array::from_fn(|at| {
            bytes.get(at).copied().unwrap_or(0)
        })))
    }

    fn code(outcome: Outcome) -> Result<Option<[u8; 3]>> {
        Ok(sense_of(outcome)?.map(|bytes| [bytes[1], bytes[2], bytes[3]]))
    }

    fn pass_through(protocol_and_extend: u8, flags: u8, opcode: u8) -> [u8; 16] {
        let mut cdb = [0; 16];
        [cdb[0], cdb[1], cdb[2], cdb[13], cdb[14]] =
            [0x85, protocol_and_extend, flags, 0x40, opcode];
        cdb
    }

    #[test]
    fn ck_cond_returns_the_data_and_the_sense() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        each(
            [(0x0e, None), (0x2e, Some([0x01, 0x00, 0x1d]))],
            |(flags, expected)| {
                let mut block = [0; 512];
                let cdb = pass_through(0x08, flags, 0xec);
                let (outcome, _) = send(&rig, &cdb, Direction::In, &mut block)?;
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
                let (outcome, left) = send(&rig, &cdb, Direction::Out, &mut block.0)?;
                check_eq((code(outcome)?, left), (expected, 0))
            },
        )
    }

    #[test]
    fn a_locked_drive_refuses_a_scsi_read_as_protected() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        let read = [0x28, 0, 0, 0, 0, 0, 0, 0, 1, 0];
        let (outcome, left) = send(&rig, &read, Direction::In, &mut [0; 512])?;
        check_eq((code(outcome)?, left), (Some([0x07, 0x74, 0x71]), 512))
    }

    #[test]
    fn hdparm_finds_the_top_of_a_28_bit_maximum_in_both_places() -> Result {
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        let (outcome, _) = send(
            &rig,
            &pass_through(0x07, 0x20, 0xf8),
            Direction::None,
            &mut [],
        )?;
        let sense = check_some(sense_of(outcome)?)?;
        // The last of 78,140,160 sectors is 4A852FFh.
        check_eq(&sense[14..], &[0x04, 0xff, 0, 0x52, 0, 0xa8, 0x44, 0x50])
    }

    #[test]
    fn a_drive_that_is_off_gives_no_answer() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.power_off();
        let (outcome, _) = send(
            &rig,
            &pass_through(0x06, 0x20, 0xe5),
            Direction::None,
            &mut [],
        )?;
        check_eq(outcome, Outcome::Gone)
    }

    /// The format and the code of the sense data with which `bridge` refuses `cdb`.
    fn refusal(bridge: Bridge, cdb: &[u8]) -> Option<(u8, [u8; 3])> {
        let sense = Request::decode_behind(bridge, cdb, Direction::None).err()?;
        let bytes = sense.encode(SenseFormat::Descriptor)?;
        Some(match bytes[0] {
            0x70 => (0x70, [bytes[2], bytes[12], bytes[13]]),
            format => (format, [bytes[1], bytes[2], bytes[3]]),
        })
    }

    #[test]
    fn a_bridge_without_pass_through_knows_neither_of_its_opcodes() -> Result {
        let unknown = Some((0x72, [0x05, 0x20, 0x00]));
        let cases: [(&[u8], _); 4] = [
            (&pass_through(3 << 1, 0, 0xe5), unknown),
            // It does not look far enough to find the protocol wrong.
            (&pass_through(0, 0, 0xe5), unknown),
            (&[0xa1, 3 << 1, 0, 0, 0, 0, 0, 0, 0x40, 0xe5, 0, 0], unknown),
            (&[0x28, 0, 0, 0, 0, 0, 0, 0, 1, 0], None),
        ];
        each(cases, |(cdb, expected)| {
            check_eq(refusal(Bridge::NoPassThrough, cdb), expected)
        })
    }

    #[test]
    fn a_bridge_that_blocks_security_passes_all_else() -> Result {
        each(0..=0xff, |opcode| {
            let cdb = pass_through(3 << 1, 0, opcode);
            let blocked = (0xf1..=0xf6)
                .contains(&opcode)
                .then_some((0x70, [0x07, 0x74, 0x71]));
            check_eq(refusal(Bridge::BlocksSecurity, &cdb), blocked)?;
            check_eq(refusal(Bridge::None, &cdb), None)
        })
    }
}
