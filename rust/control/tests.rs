// SPDX-License-Identifier: GPL-2.0

//! The parsers of what users write to sysfs and configfs.

use crate::{sys::log::Refusal, testing::*};
use kernel::{prelude::*, str::CString};

#[track_caller]
fn taken<T>(parsed: Result<T, Refusal>) -> Result<T> {
    check(parsed.is_ok())?;
    parsed.map_err(|_| EINVAL)
}

/// The errno and the cause, as text. `report` would spend the log's rate limit.
#[track_caller]
fn refusal_of<T>(parsed: Result<T, Refusal>) -> Result<CString> {
    check(parsed.is_err())?;
    CString::try_from_fmt(fmt!("{:?}", parsed.err()))
}

/// Checks for `EINVAL`, with a cause that has `words` in it.
#[track_caller]
fn refused<T>(parsed: Result<T, Refusal>, words: &str) -> Result {
    let refusal = refusal_of(parsed)?;
    let text = refusal.to_str()?;
    // How an errno is spelt depends on the kernel's configuration.
    let errno = CString::try_from_fmt(fmt!("error: {EINVAL:?}"))?;
    check_eq(
        [errno.to_str()?, words].map(|part| text.contains(part)),
        [true; 2],
    )
}

#[kunit_tests(secata_parse)]
mod suite {
    use super::*;
    use crate::{
        drive::tests::{facts::DEFAULT, rig::*},
        model::{ata::Reset, parse, DriveConfig, FeatureChanges},
    };

    #[test]
    fn a_keyword_takes_any_case_and_line_end() -> Result {
        each(["hard", "hard\n", " HaRd \r\n", "\thard"], |text| {
            check_eq(taken(parse::keyword(text.as_bytes()))?, Reset::Hard)
        })?;
        each(["", "\n", "har", "harder", "hard soft", "hard\0"], |text| {
            refused(
                parse::keyword::<Reset>(text.as_bytes()),
                "power, hard, soft",
            )
        })
    }

    #[test]
    fn a_number_is_decimal_or_hex_and_in_range() -> Result {
        each(
            [("0", 0), (" 100\r\n", 100), ("010", 10), ("0X1f", 31)],
            |(text, number)| check_eq(taken(parse::number(text.as_bytes(), 100u8))?, number),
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
            taken(parse::number(b"18446744073709551615", u64::MAX))?,
            u64::MAX,
        )
    }

    #[test]
    fn a_flag_is_on_or_off() -> Result {
        each(
            [("1\n", true), (" On", true), ("0\r\n", false), ("N", false)],
            |(text, on)| check_eq(taken(parse::flag(text.as_bytes()))?, on),
        )?;
        each(["", "2", "10", "o", "yess"], |text| {
            refused(parse::flag(text.as_bytes()), "0 or 1")
        })
    }

    #[test]
    fn a_sector_has_one_of_two_sizes() -> Result {
        check_eq(taken(parse::sector_size(b"512\n"))?, 512)?;
        check_eq(taken(parse::sector_size(b" 4096"))?, 4096)?;
        // The last is 512 in its low 32 bits.
        each(["", "0", "1024", "4k", "4294967808"], |text| {
            refused(parse::sector_size(text.as_bytes()), "512 or 4096")
        })
    }

    #[test]
    fn an_identity_keeps_its_case_and_inner_spaces() -> Result {
        let text = taken(parse::identity::<4>(b" a Bc \r\n"))?.ok_or(EINVAL)?;
        check_eq(text.as_str(), "a Bc")?;
        check_eq(taken(parse::identity::<4>(b" \n"))?, None)?;
        each(["abcde", "a\nb", "\u{e9}"], |text| {
            refused(parse::identity::<4>(text.as_bytes()), "at most 4")
        })
    }

    #[test]
    fn a_path_is_whole_or_refused() -> Result {
        let path = taken(parse::path("/My caf\u{e9}.img\r\n".as_bytes()))?.ok_or(EINVAL)?;
        check_eq(path.to_str()?, "/My caf\u{e9}.img")?;
        check(taken(parse::path(b"\n"))?.is_none())?;
        refused(parse::path(b"/a\0b"), "NUL")?;
        refused(parse::number(&filled(4000, b'a')?, 1u8), "a...")
    }

    #[test]
    fn a_password_is_64_hex_digits() -> Result {
        let text = b" 0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E0f1E\n";
        let credential = taken(parse::credential(text))?;
        let rig = Rig::with(&DEFAULT, |config| config.master_password = Some(credential))?;
        let password = core::array::from_fn(|at| [0x0f, 0x1e][at % 2]);
        rig.present(UNLOCK, MASTER, password).done().map(drop)
    }

    #[test]
    fn a_bad_password_is_not_repeated() -> Result {
        each(
            [(0, b'7'), (63, b'7'), (65, b'7'), (64, b'g')],
            |(len, byte)| {
                let text = filled(len, byte)?;
                refused(parse::credential(&text), "64 hex digits")?;
                let refusal = refusal_of(parse::credential(&text))?;
                check(!refusal.to_bytes().windows(3).any(|part| part == [byte; 3]))
            },
        )
    }

    #[test]
    fn changes_to_the_features_add_up() -> Result {
        let first = taken(parse::features(
            b"-HPA,-dco  +amac -trim\n",
            FeatureChanges::default(),
        ))?;
        let features = taken(parse::features(b"+trim +ssp -ssp", first))?;
        let list = DriveConfig {
            features,
            ..Default::default()
        }
        .features();
        let list = CString::try_from_fmt(fmt!("{list}"))?;
        check_eq(list.to_str()?, "security enhanced-erase amac sanitize trim")?;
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
            let opcodes = taken(parse::opcodes(text.as_bytes()))?;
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
            let change = parse::sector_changes(text.as_bytes(), 100)
                .next()
                .ok_or(ENOENT)?;
            refused(change, "0 to 99")
        })
    }
}
