// SPDX-License-Identifier: GPL-2.0

//! From a taskfile to a command, and its data phase.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_ata_commands))]
mod suite {
    use crate::model::{
        ata::*,
        features::{capacity::*, logs::*, sanitize::*, security::*, settings::*, smart::*},
        tests::prelude::*,
    };

    fn decode(command: u8, feature: u16, count: u16, lba: u64) -> Command {
        Command::decode(&taskfile(command, feature, count, lba))
    }

    #[test]
    fn each_opcode_for_the_medium_takes_its_width_of_the_registers() -> Result {
        type Kind = fn(Span) -> Access;
        let kinds: [(Kind, &[u8], &[u8]); 4] = [
            (Access::Read, &[0x20, 0x21, 0xc4, 0xc8], &[0x24, 0x25, 0x29]),
            (
                |span| Access::Write { span, fua: false },
                &[0x30, 0x31, 0xc5, 0xca],
                &[0x34, 0x35, 0x39],
            ),
            (|span| Access::Write { span, fua: true }, &[], &[0x3d, 0xce]),
            (Access::Verify, &[0x40, 0x41], &[0x42]),
        ];
        for (kind, short, extended) in kinds {
            for (opcodes, lba, sectors) in [
                (short, 0x703_0201, 0x34),
                (extended, 0x0605_0403_0201, 0x1234),
            ] {
                each(opcodes, |opcode| {
                    let sent = Taskfile {
                        device: 0xe7,
                        ..taskfile(*opcode, 0, 0x1234, 0x0605_0403_0201)
                    };
                    check_eq(
                        Command::decode(&sent),
                        Command::Access(kind(Span { lba, sectors })),
                    )
                })?;
            }
        }
        Ok(())
    }

    #[test]
    fn a_count_of_zero_is_the_most() -> Result {
        each(
            [(0x20, 0, 256), (0x20, 0x100, 256), (0x24, 0, 65536)],
            |(opcode, count, sectors)| {
                check_eq(
                    decode(opcode, 0, count, 0),
                    Command::Access(Access::Read(Span { lba: 0, sectors })),
                )
            },
        )
    }

    #[test]
    fn a_security_command_is_its_opcode_whatever_the_count() -> Result {
        let cases = [
            (0xf1, SecurityOp::SetPassword, DataPhase::Out(512)),
            (0xf2, SecurityOp::Unlock, DataPhase::Out(512)),
            (0xf3, SecurityOp::ErasePrepare, DataPhase::None),
            (0xf4, SecurityOp::EraseUnit, DataPhase::Out(512)),
            (0xf5, SecurityOp::FreezeLock, DataPhase::None),
            (0xf6, SecurityOp::DisablePassword, DataPhase::Out(512)),
        ];
        each(cases, |(opcode, op, phase)| {
            each([0, 1, 0xffff], |count| {
                let command = decode(opcode, 0, count, 0);
                check_eq(
                    (command, command.data_phase(4096)),
                    (Command::Security(op), phase),
                )
            })
        })
    }

    #[test]
    fn only_reads_and_writes_move_logical_sectors() -> Result {
        let cases = [
            (0x25, 0, DataPhase::In(3 * 4096)),
            (0x35, 0, DataPhase::Out(3 * 4096)),
            (0x42, 0, DataPhase::None),
            (0x06, 1, DataPhase::Out(3 * 512)),
            (0x2f, 0, DataPhase::In(3 * 512)),
            (0xb0, 0xd5, DataPhase::In(3 * 512)),
            (0xb0, 0xd0, DataPhase::In(512)),
            (0xb1, 0xc2, DataPhase::In(512)),
            (0xb1, 0xc3, DataPhase::Out(512)),
            (0xec, 0, DataPhase::In(512)),
        ];
        each(cases, |(opcode, feature, phase)| {
            check_eq(
                decode(opcode, feature, 3, 0xc2_4f00).data_phase(4096),
                phase,
            )
        })
    }

    #[test]
    fn the_feature_picks_the_operation() -> Result {
        use Command::{Capacity, Set, Unknown};
        let set_max = |keep| Capacity(CapacityOp::SetMax { last_lba: 9, keep });
        let cases = [
            (0xf9, 0, 0, set_max(false)),
            (0x37, 0, 1, set_max(true)),
            (0xf9, 5, 0, Unknown),
            (0xb1, 0xc0, 0, Capacity(CapacityOp::DcoRestore)),
            (0xb1, 0xc1, 0, Capacity(CapacityOp::DcoFreeze)),
            (0xb1, 0xffc2, 0, Capacity(CapacityOp::DcoIdentify)),
            (0xb1, 0xc3, 0, Capacity(CapacityOp::DcoSet)),
            (0xb1, 0xc4, 0, Unknown),
            (0x78, 0, 0, Capacity(CapacityOp::AmacGetNative)),
            (0x78, 1, 0, Capacity(CapacityOp::AmacSet { last_lba: 9 })),
            (0x78, 2, 0, Capacity(CapacityOp::AmacFreeze)),
            (0x78, 0x101, 0, Unknown),
            (
                0xef,
                0x10,
                6,
                Set(Setting::Sata {
                    bit: 0x40,
                    on: true,
                }),
            ),
            (
                0xef,
                0x90,
                6,
                Set(Setting::Sata {
                    bit: 0x40,
                    on: false,
                }),
            ),
            (0xef, 0x90, 7, Unknown),
            (0x06, 0, 1, Unknown),
            (0xb4, 0x112, 0, Unknown),
        ];
        each(cases, |(opcode, feature, count, command)| {
            check_eq(decode(opcode, feature, count, 9), command)
        })
    }

    #[test]
    fn every_bit_of_a_sanitize_key_counts() -> Result {
        let overwrite = Method::Overwrite {
            pattern: 0,
            passes: 16,
            invert: false,
        };
        let cases = [
            (
                0x11,
                0x4372_7970,
                0..32,
                SanitizeOp::Start(Method::CryptoScramble, FailureMode::Restricted),
            ),
            (
                0x12,
                0x426b_4572,
                0..32,
                SanitizeOp::Start(Method::BlockErase, FailureMode::Restricted),
            ),
            (
                0x14,
                0x4f57 << 32,
                32..48,
                SanitizeOp::Start(overwrite, FailureMode::Restricted),
            ),
            (0x20, 0x4672_4c6b, 0..32, SanitizeOp::Freeze),
            (0x40, 0x416e_7469, 0..32, SanitizeOp::Antifreeze),
        ];
        each(cases, |(feature, key, bits, op)| {
            check_eq(decode(0xb4, feature, 0, key), Command::Sanitize(op))?;
            each(bits, |bit| {
                check_eq(
                    decode(0xb4, feature, 0, key ^ (1 << bit)),
                    Command::Sanitize(SanitizeOp::WrongKey),
                )
            })
        })
    }

    #[test]
    fn an_overwrite_takes_its_passes_from_the_count() -> Result {
        each(
            [(0x01, 1, false), (0x8f, 15, true), (0x60, 16, false)],
            |(count, passes, invert)| {
                let method = Method::Overwrite {
                    pattern: 0x89ab_cdef,
                    passes,
                    invert,
                };
                check_eq(
                    decode(0xb4, 0x14, count, 0x4f57_89ab_cdef),
                    Command::Sanitize(SanitizeOp::Start(method, FailureMode::Restricted)),
                )
            },
        )
    }

    #[test]
    fn smart_needs_its_key() -> Result {
        check_eq(
            decode(0xb0, 0xd4, 0, 0xc2_4f81),
            Command::Smart(SmartOp::SelfTest(0x81)),
        )?;
        check_eq(
            decode(0xb0, 0xd4, 0, 0x4f_c281),
            Command::Smart(SmartOp::WrongKey),
        )
    }

    #[test]
    fn the_page_of_a_log_comes_from_two_registers() -> Result {
        let command = Command::Log(LogOp {
            access: LogAccess::GeneralPurpose,
            writes: false,
            address: 0x30,
            page: 0x0502,
            pages: 0x0107,
        });
        check_eq(decode(0x2f, 0, 0x0107, 0x0605_0403_0230), command)
    }
}
