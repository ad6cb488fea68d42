// SPDX-License-Identifier: GPL-2.0

//! What users write to sysfs and configfs, held to a second reading with the standard library.

#![no_main]

use secata_fuzz::{check_round_trip, generate, Input};
use secata_model::{
    model::{
        ata::{Reset, Text},
        util::{
            keyword::Keyword,
            parse::{self, ParseError},
        },
        DriveConfig, EraseFault, FeatureChanges, Profile,
    },
    sim::Userspace,
};

/// Returns the value. A refusal must be one short line, whatever it quotes.
fn taken<T>(parsed: Result<T, ParseError<'_>>) -> Option<T> {
    if let Err(refusal) = &parsed {
        let cause = refusal.to_string();
        assert!(cause.len() < 400 && !cause.bytes().any(|byte| byte.is_ascii_control()));
    }
    parsed.ok()
}

fn unsigned(text: &str, radix: u32) -> Option<u64> {
    let hex = text.strip_prefix("0x").or(text.strip_prefix("0X"));
    let (digits, radix) = hex.map_or((text, radix), |hex| (hex, 16));
    u64::from_str_radix(digits, radix)
        .ok()
        .filter(|_| !digits.starts_with('+'))
}

fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(',').flat_map(str::split_ascii_whitespace)
}

fn check_keyword<K: Keyword>(bytes: &[u8], text: &str) {
    let mut names = K::ALL.iter().map(|value| value.name());
    let expected = names.find(|name| *name == text.to_ascii_lowercase());
    assert_eq!(taken(parse::keyword::<K>(bytes)).map(K::name), expected);
}

fn check_sector_changes(bytes: &[u8], text: &str, sectors: u64) {
    let change = |item: &str| {
        let range = item.strip_prefix(['+', '-'])?;
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let [first, last] = match range.eq_ignore_ascii_case("all") {
            true => [0, sectors - 1],
            false => [unsigned(first, 10)?, unsigned(last, 10)?],
        };
        (first <= last && last < sectors).then(|| (item.starts_with('+'), first..last + 1))
    };
    let expected: Option<Vec<_>> = items(text).map(change).collect();
    let parsed: Option<Vec<_>> = parse::sector_changes(bytes, sectors).map(taken).collect();
    assert_eq!(parsed, expected.filter(|changes| !changes.is_empty()));
}

fn check_password(bytes: &[u8], text: &str) {
    let is_one = text.len() == 64 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let mut parsed = None;
    match parse::password::<Userspace>(bytes, &mut parsed) {
        Ok(()) => {
            assert!(is_one);
            let byte = |at: usize| u8::from_str_radix(&text[2 * at..][..2], 16).expect("hex");
            assert_eq!(parsed, Some(std::array::from_fn(byte)));
        }
        Err(refusal) => {
            assert!(!is_one && parsed.is_none());
            assert_eq!(
                refusal.to_string(),
                "the value is not 64 hex digits",
                "it may be quoted"
            );
        }
    }
}

/// A drive that can be made is what was asked for, and can be saved.
fn check_config(config: &DriveConfig, image_bytes: u64) {
    let built = config.build::<Userspace>(image_bytes);
    if image_bytes == 0 {
        assert_eq!(config.check().is_ok(), built.is_ok());
    }
    match built {
        Ok(drive) => {
            let spec = &drive.spec;
            assert_eq!(config.disagreement(&drive), None);
            assert!(image_bytes == 0 || spec.bytes(spec.sectors) == image_bytes);
            assert!(config.serial().is_none_or(|serial| serial == spec.serial));
            check_round_trip(spec, &drive.state, &drive.area);
        }
        Err(refusal) => assert!(!refusal.to_string().is_empty()),
    }
}

/// Turns every feature that the list names on, and every other off.
fn check_features(changes: FeatureChanges) {
    let config = |features| DriveConfig {
        features,
        ..Default::default()
    };
    let shown = config(changes).features().to_string();
    let all_off = "-security -enhanced-erase -hpa -dco -amac -sanitize -trim -ssp -opal";
    let again = items(&shown).fold(all_off.to_owned(), |list, name| list + " +" + name);
    let again = taken(parse::features(again.as_bytes(), FeatureChanges::default()));
    assert_eq!(
        again.map(|changes| config(changes).features()),
        Some(config(changes).features())
    );
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    Userspace::restart();
    let input = &mut Input(bytes);
    let parser = input.byte();
    let limit = input.mostly(&[100, 2048, u64::MAX], 8);
    let config = (parser % 10 >= 8).then(|| generate::config(input));
    let bytes = input.take(usize::MAX);
    let text = &*String::from_utf8_lossy(bytes.trim_ascii());
    match (parser % 10, config) {
        (0, _) => {
            check_keyword::<Reset>(bytes, text);
            check_keyword::<EraseFault>(bytes, text);
            check_keyword::<&Profile>(bytes, text);
        }
        (1, _) => {
            let number = unsigned(text, 10);
            assert_eq!(
                taken(parse::number(bytes, limit)),
                number.filter(|number| *number <= limit)
            );
            let size = taken(parse::sector_size(bytes)).map(u64::from);
            assert_eq!(size, number.filter(|number| [512, 4096].contains(number)));
        }
        (2, _) => {
            let expected = match &*text.to_ascii_lowercase() {
                "1" | "y" | "yes" | "on" | "true" => Some(true),
                "0" | "n" | "no" | "off" | "false" => Some(false),
                _ => None,
            };
            assert_eq!(taken(parse::flag(bytes)), expected);
        }
        (3, _) => {
            let path = taken(parse::path(bytes)).map(Option::unwrap_or_default);
            assert_eq!(path, (!bytes.contains(&0)).then_some(bytes.trim_ascii()));
        }
        (4, _) => check_password(bytes, text),
        (5, _) => {
            let opcode = |item| unsigned(item, 16).and_then(|opcode| u8::try_from(opcode).ok());
            let expected: Option<Vec<u8>> = items(text).map(opcode).collect();
            let parsed = taken(parse::opcodes(bytes));
            assert_eq!(parsed.is_some(), expected.is_some());
            if let Some((parsed, expected)) = parsed.zip(expected) {
                assert!((0..=255).all(|code| parsed.contains(code) == expected.contains(&code)));
                assert_eq!(parsed.is_empty(), expected.is_empty());
            }
        }
        (8, Some(mut config)) => {
            let Some(serial) = taken(parse::identity(bytes)) else {
                return assert!(
                    text.len() > 20 || !text.bytes().all(|byte| (b' '..=b'~').contains(&byte))
                );
            };
            (config.serial, config.sector_size) = (
                serial,
                config
                    .sector_size
                    .or((limit < 5000).then_some(limit as u32)),
            );
            assert_eq!(serial.as_ref().map_or("", Text::as_str), text);
            check_config(&config, 0);
        }
        (_, Some(mut config)) => {
            if let Some(changes) = taken(parse::features(bytes, config.features)) {
                check_features(changes);
                config.features = changes;
                check_config(&config, 0);
                check_config(&config, limit);
            }
        }
        (_, None) => check_sector_changes(bytes, text, limit.max(1)),
    }
});
