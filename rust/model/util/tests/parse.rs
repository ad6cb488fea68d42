// SPDX-License-Identifier: GPL-2.0

//! The parsers of what users write to sysfs and configfs.

use crate::model::{tests::prelude::*, util::parse::ParseError};

/// Checks for a refusal whose cause has `words` in it.
#[track_caller]
fn refused<T>(parsed: Result<T, ParseError<'_>>, words: &str) -> Result {
    let cause = Shown::of(check_some(parsed.err())?)?;
    check_eq(
        (cause.text(), cause.text().contains(words)),
        (cause.text(), true),
    )
}

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_parse))]
mod suite {
    use super::*;
    use crate::model::util::parse;

    #[test]
    fn a_keyword_takes_any_case_and_line_end() -> Result {
        each(["hard", "hard\n", " HaRd \r\n", "\thard"], |text| {
            check_eq(check_ok(parse::keyword(text.as_bytes()))?, Reset::Hard)
        })?;
        each(["", "\n", "har", "harder", "hard soft", "hard\0"], |text| {
            refused(
                parse::keyword::<Reset>(text.as_bytes()),
                "power, hard, soft, replug",
            )
        })
    }

    #[test]
    fn a_number_is_decimal_or_hex_and_in_range() -> Result {
        each(
            [("0", 0), (" 100\r\n", 100), ("010", 10), ("0X1f", 31)],
            |(text, number)| check_eq(check_ok(parse::number(text.as_bytes(), 100u8))?, number),
        )?;
        let bad = [
            "",
            "101",
            "256",
            "-1",
            "+1",
            "1 2",
            "1f",
            "0x",
            "1.0",
            "18446744073709551617",
        ];
        each(bad, |text| {
            refused(parse::number(text.as_bytes(), 100u8), "0 to 100")
        })?;
        check_eq(
            check_ok(parse::number(b"18446744073709551615", u64::MAX))?,
            u64::MAX,
        )
    }

    #[test]
    fn a_flag_is_on_or_off() -> Result {
        each(
            [("1\n", true), (" On", true), ("0\r\n", false), ("N", false)],
            |(text, on)| check_eq(check_ok(parse::flag(text.as_bytes()))?, on),
        )?;
        each(["", "2", "10", "o", "yess"], |text| {
            refused(parse::flag(text.as_bytes()), "0 or 1")
        })
    }

    #[test]
    fn a_sector_has_one_of_two_sizes() -> Result {
        check_eq(check_ok(parse::sector_size(b"512\n"))?, 512)?;
        check_eq(check_ok(parse::sector_size(b" 4096"))?, 4096)?;
        // The last is 512 in its low 32 bits.
        each(["", "0", "1024", "4k", "4294967808"], |text| {
            refused(parse::sector_size(text.as_bytes()), "512 or 4096")
        })
    }

    #[test]
    fn an_identity_keeps_its_case_and_inner_spaces() -> Result {
        let text = check_some(check_ok(parse::identity::<4>(b" a Bc \r\n"))?)?;
        check_eq(text.as_str(), "a Bc")?;
        check_eq(check_ok(parse::identity::<4>(b" \n"))?, None)?;
        each(["abcde", "a\nb", "\u{e9}"], |text| {
            refused(parse::identity::<4>(text.as_bytes()), "at most 4")
        })
    }

    #[test]
    fn a_path_is_whole_or_refused() -> Result {
        let path = check_some(check_ok(parse::path("/My caf\u{e9}.img\r\n".as_bytes()))?)?;
        check_eq(path, "/My caf\u{e9}.img".as_bytes())?;
        check(check_ok(parse::path(b"\n"))?.is_none())?;
        refused(parse::path(b"/a\0b"), "NUL")?;
        refused(parse::number(&[b'a'; 400], 1u8), "a...")
    }

    #[test]
    fn a_password_is_64_hex_digits() -> Result {
        let text = b" 0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E\n";
        let mut parsed = None;
        check_ok(parse::password::<TestPlatform>(text, &mut parsed))?;
        let rig = Rig::with(&DEFAULT, |config| config.master_password = parsed)?;
        let password = core::array::from_fn(|at| [0x0f, 0x1e][at % 2]);
        rig.present(UNLOCK, MASTER, password).done().map(drop)
    }

    #[test]
    fn a_bad_password_is_not_repeated() -> Result {
        each(
            [(0, b'7'), (63, b'7'), (65, b'7'), (64, b'g')],
            |(len, byte)| {
                let text = [byte; 65];
                let parsed = parse::password::<TestPlatform>(&text[..len], &mut None);
                refused(parsed, "64 hex digits")?;
                let cause = Shown::of(check_some(parsed.err())?)?;
                check(
                    !cause
                        .text()
                        .as_bytes()
                        .windows(3)
                        .any(|part| part == [byte; 3]),
                )
            },
        )
    }

    #[test]
    fn changes_to_the_features_add_up() -> Result {
        let first = check_ok(parse::features(
            b"-HPA,-dco  +amac -trim\n",
            FeatureChanges::default(),
        ))?;
        let features = check_ok(parse::features(b"+trim +ssp -ssp", first))?;
        let list = DriveConfig {
            features,
            ..Default::default()
        }
        .features();
        let list = Shown::of(list)?;
        check_eq(list.text(), "security enhanced-erase amac sanitize trim")?;
        each(["hpa", "+", "+-hpa", "+hpa -nothing"], |text| {
            refused(parse::features(text.as_bytes(), first), "enhanced-erase")
        })
    }

    #[test]
    fn opcodes_are_a_list_in_hex() -> Result {
        let cases: [(&str, &[u8]); 3] = [
            ("f3 F4\n", &[0xf3, 0xf4]),
            ("ff,0x40, 0 20 20", &[0x00, 0x20, 0x40, 0xff]),
            ("\n", &[]),
        ];
        each(cases, |(text, listed)| {
            let opcodes = check_ok(parse::opcodes(text.as_bytes()))?;
            check(
                (0..=255)
                    .filter(|opcode| opcodes.contains(*opcode))
                    .eq(listed.iter().copied()),
            )
        })?;
        each(["100", "f3 g4", "-1", "0x"], |text| {
            refused(parse::opcodes(text.as_bytes()), "00 to ff")
        })
    }

    #[test]
    fn a_range_of_sectors_includes_its_last() -> Result {
        let changes = parse::sector_changes(b"+0-99, -5-5 +0x10\r\n", 100).map(Result::ok);
        check(changes.eq([(true, 0..100), (false, 5..6), (true, 16..17)].map(Some)))
    }

    #[test]
    fn a_range_of_sectors_is_signed_in_order_and_on_the_drive() -> Result {
        let bad = [
            "",
            " \n",
            "1-2",
            "+",
            "+1-",
            "+-2",
            "+2-1",
            "+1-2-3",
            "+0-100",
            "+0-18446744073709551615",
        ];
        each(bad, |text| {
            let change = check_some(parse::sector_changes(text.as_bytes(), 100).next())?;
            refused(change, "0 to 99")
        })
    }
}
