// SPDX-License-Identifier: GPL-2.0

//! From a command descriptor block, through a drive, to the sense data.

use kernel::prelude::*;

#[kunit_tests(secata_scsi_outcomes)]
mod suite {
    use crate::{
        drive::tests::{facts::*, rig::*},
        host::scsi::{execute, Outcome, Request, Sense},
        model::SenseFormat,
        sys::buffer::{Data, Direction, Sink, Source},
        testing::*,
    };
    use kernel::{prelude::*, time::Delta};

    /// Returns descriptor sense, padded with zeros, or `None` for GOOD.
    fn run(rig: &Rig, cdb: &[u8], data: &mut Data<'_>) -> Result<Option<[u8; Sense::MAX_LEN]>> {
        let direction = match data {
            Data::None => Direction::None,
            Data::In(_) => Direction::In,
            Data::Out(_) => Direction::Out,
        };
        let request = Request::decode(cdb, direction).map_err(|_| EINVAL)?;
        match execute(rig, &request, data, Delta::from_secs(60)) {
            Outcome::Good => Ok(None),
            Outcome::Check(sense) => {
                let bytes = sense.encode(SenseFormat::Descriptor).ok_or(EINVAL)?;
                Ok(Some(core::array::from_fn(|at| {
                    bytes.get(at).copied().unwrap_or(0)
                })))
            }
            Outcome::TimedOut => Err(EIO),
            Outcome::Gone => Err(ENODEV),
        }
    }

    fn code(sense: Option<[u8; Sense::MAX_LEN]>) -> Option<[u8; 3]> {
        sense.map(|bytes| [bytes[1], bytes[2], bytes[3]])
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
                let sense = run(
                    &rig,
                    &pass_through(0x08, flags, 0xec),
                    &mut Data::In(Sink::new(&mut block)),
                )?;
                check_eq((code(sense), block[510]), (expected, 0xa5))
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
                let block = password_block(0, password, 0);
                let mut data = Data::Out(Source::new(&block.0));
                let sense = run(&rig, &pass_through(0x0b, 0x06, 0xf2), &mut data)?;
                check_eq((code(sense), data.left()), (expected, 0))
            },
        )
    }

    #[test]
    fn a_locked_drive_refuses_a_scsi_read_as_protected() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        let mut sector = [0; 512];
        let mut data = Data::In(Sink::new(&mut sector));
        let sense = run(&rig, &[0x28, 0, 0, 0, 0, 0, 0, 0, 1, 0], &mut data)?;
        check_eq((code(sense), data.left()), (Some([0x07, 0x74, 0x71]), 512))
    }

    #[test]
    fn hdparm_finds_the_top_of_a_28_bit_maximum_in_both_places() -> Result {
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        let sense = run(&rig, &pass_through(0x07, 0x20, 0xf8), &mut Data::None)?.ok_or(EINVAL)?;
        // The last of 78,140,160 sectors is 4A852FFh.
        check_eq(&sense[14..], &[0x04, 0xff, 0, 0x52, 0, 0xa8, 0x44, 0x50])
    }

    #[test]
    fn a_drive_that_is_off_gives_no_answer() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.power_off();
        check_eq(
            run(&rig, &pass_through(0x06, 0x20, 0xe5), &mut Data::None),
            Err(ENODEV),
        )
    }
}
