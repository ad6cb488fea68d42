// SPDX-License-Identifier: GPL-2.0

//! From a command descriptor block to a request.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_cdb))]
mod suite {
    use crate::model::{
        ata::Span,
        scsi::{pass_through::PassThrough, tests::client::decode, Request, Sense},
        tests::prelude::*,
    };

    /// A CDB whose other bytes hold their own offsets.
    fn numbered(opcode: u8, flags: [u8; 2]) -> [u8; 16] {
        let mut cdb = core::array::from_fn(|offset| offset as u8);
        [cdb[0], cdb[1], cdb[2]] = [opcode, flags[0], flags[1]];
        cdb
    }

    fn pass_through(cdb: &[u8], direction: Direction) -> Result<PassThrough, Sense> {
        let Request::PassThrough(command) = decode(cdb, direction)? else {
            return Err(Sense::NONE);
        };
        Ok(command)
    }

    #[test]
    fn each_register_comes_from_its_byte() -> Result {
        let cases = [
            (
                0x85,
                16,
                1,
                true,
                13,
                taskfile(14, 0x0304, 0x0506, 0x0b09_070c_0a08),
            ),
            (0x85, 16, 0, false, 13, taskfile(14, 0x04, 0x06, 0x0c_0a08)),
            // The short form has no EXTEND.
            (0xa1, 12, 1, false, 8, taskfile(9, 0x03, 0x04, 0x07_0605)),
        ];
        each(
            cases,
            |(opcode, len, extend, extended, device, registers)| {
                let cdb = numbered(opcode, [(3 << 1) | extend, 0]);
                let decoded = pass_through(&cdb[..len], Direction::None);
                let expected = (
                    Taskfile {
                        device,
                        ..registers
                    },
                    extended,
                );
                check_eq(
                    decoded.map(|command| (command.taskfile, command.extended)),
                    Ok(expected),
                )
            },
        )
    }

    #[test]
    fn the_longest_form_has_its_registers_in_order() -> Result {
        let mut cdb: [u8; 32] = core::array::from_fn(|offset| offset as u8);
        [cdb[0], cdb[7], cdb[8], cdb[9]] = [0x7f, 0x18, 0x1f, 0xf0];
        let cases = [
            (1, taskfile(0x19, 0x1415, 0x1617, 0x0e0f_1011_1213)),
            (0, taskfile(0x19, 0x15, 0x17, 0x11_1213)),
        ];
        each(cases, |(extend, registers)| {
            [cdb[10], cdb[11]] = [(4 << 1) | extend, 0x2e];
            let expected = PassThrough {
                taskfile: Taskfile {
                    device: 0x18,
                    ..registers
                },
                extended: extend == 1,
                wants_registers: true,
                moves_data: true,
            };
            check_eq(pass_through(&cdb, Direction::In), Ok(expected))
        })?;
        each([(7, 7), (9, 8), (10, 10), (11, 11)], |(cleared, field)| {
            let mut cdb = cdb;
            cdb[cleared] = 0;
            check_eq(
                pass_through(&cdb, Direction::In),
                Err(Sense::invalid_field(field)),
            )
        })
    }

    #[test]
    fn the_protocol_says_whether_data_moves() -> Result {
        each(0..16, |protocol| {
            let expected = match protocol {
                3 => Ok(false),
                4 | 5 | 6 | 10 | 11 | 12 => Ok(true),
                _ => Err(Sense::invalid_field(1)),
            };
            let decoded = pass_through(&numbered(0x85, [protocol << 1, 0x0e]), Direction::In);
            check_eq(decoded.map(|command| command.moves_data), expected)
        })
    }

    #[test]
    fn only_ck_cond_asks_for_the_registers() -> Result {
        each(0..8, |bit| {
            let decoded = pass_through(&numbered(0xa1, [3 << 1, 1 << bit]), Direction::None);
            check_eq(decoded.map(|command| command.wants_registers), Ok(bit == 5))
        })
    }

    #[test]
    fn a_buffer_needs_a_length_field() -> Result {
        let decoded = pass_through(&numbered(0x85, [5 << 1, 0x04]), Direction::Out);
        check_eq(decoded, Err(Sense::invalid_field(2)))
    }

    #[test]
    fn media_commands_have_their_spans() -> Result {
        let [six, ten, sixteen] = [
            (0x08_0203, 4),
            (0x0203_0405, 0x0708),
            (0x0203_0405_0607_0809, 0x0a0b_0c0d),
        ]
        .map(|(lba, sectors)| Span { lba, sectors });
        let write = |span, fua| Access::Write { span, fua };
        let cases = [
            (0x08, 0xe8, Access::Read(six)),
            (0x28, 0, Access::Read(ten)),
            (0x88, 0, Access::Read(sixteen)),
            // In six bytes, the bit of FUA belongs to the address.
            (0x0a, 0x08, write(six, false)),
            (0x2a, 0, write(ten, false)),
            (0x8a, 0x08, write(sixteen, true)),
            (0x2f, 0, Access::Verify(ten)),
            (0x8f, 0, Access::Verify(sixteen)),
            (0x35, 0, Access::Flush),
            (0x91, 0, Access::Flush),
        ];
        each(cases, |(opcode, flags, access)| {
            let decoded = decode(&numbered(opcode, [flags, 2]), Direction::None);
            check_eq(decoded, Ok(Request::Access(access)))
        })
    }

    #[test]
    fn a_length_of_zero_is_nothing_except_in_six_bytes() -> Result {
        let decode = |opcode| decode(&[opcode, 0, 0, 0, 0, 0, 0, 0, 0, 0], Direction::In);
        check_eq(decode(0x28), Ok(Request::Nothing))?;
        check_eq(
            decode(0x08),
            Ok(Request::Access(Access::Read(Span {
                lba: 0,
                sectors: 256,
            }))),
        )
    }

    #[test]
    fn a_cdb_that_is_cut_short_is_refused() -> Result {
        each(
            [(0x28, 10), (0xa1, 12), (0x85, 16), (0x8a, 16)],
            |(opcode, needed)| {
                let cdb = numbered(opcode, [3 << 1, 0]);
                each(6..=16, |len| {
                    check_eq(decode(&cdb[..len], Direction::None).is_ok(), len >= needed)
                })
            },
        )
    }

    #[test]
    fn every_other_opcode_is_illegal() -> Result {
        const KNOWN: [u8; 28] = [
            0x00, 0x03, 0x08, 0x0a, 0x12, 0x15, 0x1a, 0x1b, 0x25, 0x28, 0x2a, 0x2f, 0x35, 0x48,
            0x55, 0x5a, 0x7f, 0x85, 0x88, 0x8a, 0x8f, 0x91, 0x9e, 0xa0, 0xa1, 0xa2, 0xa3, 0xb5,
        ];
        each(0..=255, |opcode| {
            let decoded = decode(&numbered(opcode, [0; 2]), Direction::None);
            check_eq(
                decoded != Err(Sense::INVALID_OPCODE),
                KNOWN.contains(&opcode),
            )
        })
    }
}
