// SPDX-License-Identifier: GPL-2.0

//! The text that users write. Spaces and line ends around it, and its letter case, do not count.

use super::{
    ata::{Password, Text},
    keyword::Keyword,
    Credential, Feature, FeatureChanges, Opcodes, Spec,
};
use crate::sys::{
    crypto,
    file::join,
    log::{refusal, Printable, Refusal},
};
use core::ops::Range;
use kernel::{fmt, prelude::*, str::CString};

/// Refuses `text`, and says what it should have been.
fn is_not(text: &[u8], expected: fmt::Arguments<'_>) -> Refusal {
    const SHOWN: usize = 48;
    let (shown, rest) = text.split_at(text.len().min(SHOWN));
    let more = if rest.is_empty() { "" } else { "..." };
    refusal!(EINVAL, "\"{}{more}\" is not {expected}", Printable(shown))
}

/// The items of a list, which spaces or commas separate.
fn items(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(|byte| byte.is_ascii_whitespace() || *byte == b',')
        .filter(|item| !item.is_empty())
}

fn digits(text: &[u8], radix: u32) -> Option<u64> {
    text.first()?;
    text.iter().try_fold(0u64, |high, byte| {
        let digit = char::from(*byte).to_digit(radix)?;
        high.checked_mul(radix.into())?.checked_add(digit.into())
    })
}

/// A number in `radix`, or in hex after `0x`.
fn unsigned(text: &[u8], radix: u32) -> Option<u64> {
    match text {
        [b'0', b'x' | b'X', hex @ ..] => digits(hex, 16),
        _ => digits(text, radix),
    }
}

/// Splits `+REST` or `-REST` into whether it adds, and the rest.
fn signed(item: &[u8]) -> Option<(bool, &[u8])> {
    match item {
        [sign @ (b'+' | b'-'), rest @ ..] => Some((*sign == b'+', rest)),
        _ => None,
    }
}

pub fn keyword<K: Keyword>(text: &[u8]) -> Result<K, Refusal> {
    let text = text.trim_ascii();
    K::named(text).ok_or_else(|| is_not(text, fmt!("one of {}", K::choices())))
}

pub fn number<T: Copy + Into<u64> + TryFrom<u64>>(text: &[u8], max: T) -> Result<T, Refusal> {
    let (text, max) = (text.trim_ascii(), max.into());
    unsigned(text, 10)
        .filter(|number| *number <= max)
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| is_not(text, fmt!("a number from 0 to {max}")))
}

pub fn flag(text: &[u8]) -> Result<bool, Refusal> {
    let text = text.trim_ascii();
    let among = |words: [&str; 5]| {
        words
            .iter()
            .any(|word| word.as_bytes().eq_ignore_ascii_case(text))
    };
    match (
        among(["1", "y", "yes", "on", "true"]),
        among(["0", "n", "no", "off", "false"]),
    ) {
        (false, false) => Err(is_not(text, fmt!("0 or 1"))),
        (on, _) => Ok(on),
    }
}

pub fn sector_size(text: &[u8]) -> Result<u32, Refusal> {
    let text = text.trim_ascii();
    let given = unsigned(text, 10);
    let size = Spec::SECTOR_SIZES
        .into_iter()
        .find(|size| given == Some((*size).into()));
    size.ok_or_else(|| is_not(text, fmt!("512 or 4096")))
}

/// A model, serial number or revision. `None` if it is empty.
pub fn identity<const N: usize>(text: &[u8]) -> Result<Option<Text<N>>, Refusal> {
    match text.trim_ascii() {
        [] => Ok(None),
        text => Text::new(text)
            .map(Some)
            .ok_or_else(|| is_not(text, fmt!("printable ASCII of at most {N} characters"))),
    }
}

/// `None` if it is empty.
pub fn path(text: &[u8]) -> Result<Option<CString>, Refusal> {
    let path = text.trim_ascii();
    if path.contains(&0) {
        return Err(is_not(path, fmt!("a path: it holds a NUL")));
    }
    if path.is_empty() {
        return Ok(None);
    }
    Ok(Some(join(path, c"")?))
}

/// Hashes a password that is given in hex. A refusal does not repeat it.
pub fn credential(text: &[u8]) -> Result<Credential, Refusal> {
    let text = text.trim_ascii();
    let mut password = Password::default();
    if text.len() != 2 * password.len() || !text.iter().all(u8::is_ascii_hexdigit) {
        return Err(refusal!(EINVAL, "the value is not 64 hex digits"));
    }
    for (byte, pair) in password.iter_mut().zip(text.chunks(2)) {
        *byte = digits(pair, 16).unwrap_or_default() as u8;
    }
    let credential = Credential::new(&password);
    crypto::wipe(&mut password);
    Ok(credential)
}

/// Adds a list of `+NAME` and `-NAME` to `changes`.
pub fn features(text: &[u8], mut changes: FeatureChanges) -> Result<FeatureChanges, Refusal> {
    for item in items(text) {
        let change = signed(item).and_then(|(wanted, name)| Some((Feature::named(name)?, wanted)));
        let (feature, wanted) = change.ok_or_else(|| {
            is_not(
                item,
                fmt!("+NAME or -NAME, with one of {}", Feature::choices()),
            )
        })?;
        changes.set(feature, wanted);
    }
    Ok(changes)
}

pub fn opcodes(text: &[u8]) -> Result<Opcodes, Refusal> {
    let mut opcodes = Opcodes::default();
    for item in items(text) {
        let opcode = unsigned(item, 16).and_then(|opcode| opcode.try_into().ok());
        opcodes.insert(opcode.ok_or_else(|| is_not(item, fmt!("an opcode in hex, 00 to ff")))?);
    }
    Ok(opcodes)
}

/// A list of `+FIRST-LAST` and `-FIRST-LAST`, each as whether it adds, and its sectors.
/// `all` stands for the whole drive.
pub fn sector_changes(
    text: &[u8],
    sectors: u64,
) -> impl Iterator<Item = Result<(bool, Range<u64>), Refusal>> + '_ {
    let change = move |item: &[u8]| {
        let (adds, range) = signed(item)?;
        if range.eq_ignore_ascii_case(b"all") {
            return Some((adds, 0..sectors));
        }
        let mut ends = range
            .splitn(2, |byte| *byte == b'-')
            .map(|end| unsigned(end, 10));
        let first = ends.next()??;
        let last = ends.next().unwrap_or(Some(first))?;
        (first <= last && last < sectors).then(|| (adds, first..last + 1))
    };
    // An empty list is more likely a script's mistake than its wish.
    let nothing = items(text).next().is_none().then_some(&text[..0]);
    Iterator::chain(items(text), nothing).map(move |item| {
        change(item).ok_or_else(|| {
            is_not(
                item,
                fmt!(
                    "+FIRST-LAST or -FIRST-LAST, in order and from 0 to {}",
                    sectors - 1
                ),
            )
        })
    })
}
