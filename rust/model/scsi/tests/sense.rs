// SPDX-License-Identifier: GPL-2.0

//! Sense data in each format.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_sense))]
mod suite {
    use crate::model::{
        ata::Registers,
        scsi::{tests::client::joined, Sense},
        tests::prelude::*,
        SenseFormat::{Descriptor, Fixed, FixedOld},
    };

    const ABORTED: Registers = Registers {
        status: 0x51,
        error: 0x04,
        count: 1,
        lba: 0,
        device: 0x40,
    };
    /// No two bytes are the same.
    const GOOD: Registers = Registers {
        status: 0x50,
        error: 0,
        count: 0xc1c0,
        lba: 0xa5a4_a3a2_a1a0,
        device: 0xe0,
    };

    #[track_caller]
    fn check_bytes(sense: Sense, format: SenseFormat, parts: &[&[u8]]) -> Result {
        let (expected, len) = joined(parts);
        check_eq(sense.encode(format).as_deref(), Some(&expected[..len]))
    }

    #[test]
    fn an_abort_has_22_bytes_of_descriptor_sense() -> Result {
        let header = [0x72, 0x0b, 0, 0, 0, 0, 0, 0x0e];
        let descriptor = [0x09, 0x0c, 0, 0x04, 0, 1, 0, 0, 0, 0, 0, 0, 0x40, 0x51];
        check_bytes(
            Sense::registers(ABORTED, false),
            Descriptor,
            &[&header, &descriptor],
        )
    }

    #[test]
    fn the_upper_halves_travel_only_with_extend() -> Result {
        let header = [0x72, 0x01, 0x00, 0x1d, 0, 0, 0, 0x0e, 0x09, 0x0c];
        let extended = [
            1, 0, 0xc1, 0xc0, 0xa3, 0xa0, 0xa4, 0xa1, 0xa5, 0xa2, 0xe0, 0x50,
        ];
        let short = [0, 0, 0, 0xc0, 0, 0xa0, 0, 0xa1, 0, 0xa2, 0xe0, 0x50];
        check_bytes(
            Sense::registers(GOOD, true),
            Descriptor,
            &[&header, &extended],
        )?;
        check_bytes(
            Sense::registers(GOOD, false),
            Descriptor,
            &[&header, &short],
        )
    }

    #[test]
    fn an_abort_in_fixed_sense_is_as_libata_gives_it() -> Result {
        let start = [0xf0, 0x00, 0x0b, 0x04, 0x51, 0x40, 0x01, 0x0a];
        check_bytes(Sense::registers(ABORTED, false), Fixed, &[&start, &[0; 10]])
    }

    #[test]
    fn older_kernels_call_an_abort_an_unaligned_write() -> Result {
        let start = [
            0x70, 0, 0x05, 0, 0, 0, 0, 0x0a, 0x04, 0x51, 0x40, 0x01, 0x21, 0x04,
        ];
        check_bytes(
            Sense::registers(ABORTED, false),
            FixedOld,
            &[&start, &[0; 4]],
        )
    }

    #[test]
    fn older_kernels_return_good_registers_in_a_descriptor() -> Result {
        let sense = Sense::registers(GOOD, true);
        check_bytes(sense, FixedOld, &[&check_some(sense.encode(Descriptor))?])
    }

    #[test]
    fn fixed_sense_says_which_upper_halves_it_lost() -> Result {
        let cases = [
            (GOOD, false, 0x00),
            (GOOD, true, 0xe0),
            (
                Registers {
                    count: 0xc0,
                    ..GOOD
                },
                true,
                0xa0,
            ),
            (
                Registers {
                    lba: 0xa2_a1a0,
                    ..GOOD
                },
                true,
                0xc0,
            ),
        ];
        each(cases, |(registers, extended, flags)| {
            let start = [0xf0, 0, 0x01, 0, 0x50, 0xe0, 0xc0, 0x0a];
            let rest = [flags, 0xa0, 0xa1, 0xa2, 0x00, 0x1d, 0, 0, 0, 0];
            check_bytes(
                Sense::registers(registers, extended),
                Fixed,
                &[&start, &rest],
            )
        })
    }

    #[test]
    fn a_bridge_with_no_sense_still_fails_an_abort() -> Result {
        check_bytes(Sense::registers(ABORTED, false), SenseFormat::None, &[])?;
        check(
            Sense::registers(GOOD, false)
                .encode(SenseFormat::None)
                .is_none(),
        )
    }

    #[test]
    fn a_bare_code_has_its_place_in_both_formats() -> Result {
        let cases = [
            (Sense::LOCKED, [0x07, 0x74, 0x71]),
            (Sense::INVALID_OPCODE, [0x05, 0x20, 0x00]),
            (Sense::OUT_OF_RANGE, [0x05, 0x21, 0x00]),
        ];
        each(cases, |(sense, [key, code, qualifier])| {
            check_bytes(sense, Descriptor, &[&[0x72, key, code, qualifier], &[0; 4]])?;
            let start = [0x70, 0, key, 0, 0, 0, 0, 0x0a];
            check_bytes(
                sense,
                Fixed,
                &[&start, &[0; 4], &[code, qualifier], &[0; 4]],
            )
        })
    }

    #[test]
    fn a_bad_field_is_pointed_at() -> Result {
        let (sense, pointer) = (Sense::invalid_field(9), [0xc0, 0, 9]);
        let header = [0x72, 0x05, 0x24, 0, 0, 0, 0, 8];
        check_bytes(
            sense,
            Descriptor,
            &[&header, &[0x02, 6, 0, 0], &pointer, &[0]],
        )?;
        let start = [0x70, 0, 0x05, 0, 0, 0, 0, 0x0a];
        check_bytes(sense, Fixed, &[&start, &[0; 4], &[0x24, 0, 0], &pointer])
    }

    #[test]
    fn a_media_error_names_its_sector_where_that_fits() -> Result {
        let unreadable = |lba| {
            Sense::drive_error(&Registers {
                error: 0x40,
                lba,
                ..ABORTED
            })
            .at(lba)
        };
        let header = [0x72, 0x03, 0x11, 0x04, 0, 0, 0, 12, 0x00, 10, 0x80, 0];
        check_bytes(
            unreadable(0x05_0403_0201),
            Descriptor,
            &[&header, &[0, 0, 0, 5, 4, 3, 2, 1]],
        )?;
        let rest = [0x0a, 0, 0, 0, 0, 0x11, 0x04, 0, 0, 0, 0];
        check_bytes(
            unreadable(0x0403_0201),
            Fixed,
            &[&[0xf0, 0, 0x03, 4, 3, 2, 1], &rest],
        )?;
        check_bytes(
            unreadable(0x05_0403_0201),
            Fixed,
            &[&[0x70, 0, 0x03, 0, 0, 0, 0], &rest],
        )
    }
}
