// SPDX-License-Identifier: GPL-2.0

//! The text that users write. Spaces and line ends around it, and its letter case, do not count.

use super::keyword::Keyword;
use crate::model::{
    ata::{Block, Password, Text},
    features::{
        opal::{Label, Pin},
        sanitize::{MethodKind, Methods},
    },
    identity::template::{self, TemplateError},
    Crypto, Feature, FeatureChanges, Opcodes, Printable, Spec,
};
use core::{fmt, ops::Range};

/// What a value should have been.
#[derive(Clone, Copy, Debug)]
enum Expected {
    Keyword(fn(&mut fmt::Formatter<'_>) -> fmt::Result),
    Number { max: u64 },
    Flag,
    SectorSize,
    BlockSize,
    Identity { len: usize },
    Path,
    Block { len: usize },
    FeatureChange,
    Opcode,
    SectorChange { last: u64 },
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Keyword(choices) => f.write_str("one of ").and_then(|()| choices(f)),
            Self::Number { max } => write!(f, "a number from 0 to {max}"),
            Self::Flag => write!(f, "0 or 1"),
            Self::SectorSize => write!(f, "512 or 4096"),
            Self::BlockSize => write!(f, "0, 512 or 4096"),
            Self::Identity { len } => write!(f, "printable ASCII of at most {len} characters"),
            Self::Path => write!(f, "a path: it holds a NUL"),
            Self::Block { len } => write!(f, "1024 hex digits; it has {len} characters"),
            Self::FeatureChange => f
                .write_str("+NAME or -NAME, with one of ")
                .and_then(|()| Feature::list(f)),
            Self::Opcode => write!(f, "an opcode in hex, 00 to ff"),
            Self::SectorChange { last } => {
                write!(
                    f,
                    "+FIRST-LAST or -FIRST-LAST, in order and from 0 to {last}"
                )
            }
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Cause<'a> {
    IsNot(&'a [u8], Expected),
    /// A password is never quoted.
    Password,
    /// A PSID is never quoted, so only its length is given.
    Psid {
        len: usize,
    },
    Template(TemplateError),
}

/// A value that was refused, and why.
#[derive(Clone, Copy, Debug)]
pub struct ParseError<'a>(Cause<'a>);

impl fmt::Display for ParseError<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 48;
        match self.0 {
            Cause::IsNot(text, expected) => {
                let (shown, rest) = text.split_at(text.len().min(SHOWN));
                let more = if rest.is_empty() { "" } else { "..." };
                write!(f, "\"{}{more}\" is not {expected}", Printable(shown))
            }
            Cause::Password => write!(f, "the value is not 64 hex digits"),
            Cause::Psid { len } => write!(f, "the value is not 32 characters of printable ASCII with no space; it has {len} bytes"),
            Cause::Template(error) => error.fmt(f),
        }
    }
}

fn is_not(text: &[u8], expected: Expected) -> ParseError<'_> {
    ParseError(Cause::IsNot(text, expected))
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

pub fn keyword<K: Keyword>(text: &[u8]) -> Result<K, ParseError<'_>> {
    let text = text.trim_ascii();
    K::named(text).ok_or_else(|| is_not(text, Expected::Keyword(K::list)))
}

pub fn number<T: Copy + Into<u64> + TryFrom<u64>>(
    text: &[u8],
    max: T,
) -> Result<T, ParseError<'_>> {
    let (text, max) = (text.trim_ascii(), max.into());
    unsigned(text, 10)
        .filter(|number| *number <= max)
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| is_not(text, Expected::Number { max }))
}

pub fn flag(text: &[u8]) -> Result<bool, ParseError<'_>> {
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
        (false, false) => Err(is_not(text, Expected::Flag)),
        (on, _) => Ok(on),
    }
}

pub fn sector_size(text: &[u8]) -> Result<u32, ParseError<'_>> {
    let text = text.trim_ascii();
    let given = unsigned(text, 10);
    let size = Spec::SECTOR_SIZES
        .into_iter()
        .find(|size| given == Some((*size).into()));
    size.ok_or_else(|| is_not(text, Expected::SectorSize))
}

/// A sector size, or `None` for 0.
pub fn block_size(text: &[u8]) -> Result<Option<u32>, ParseError<'_>> {
    match sector_size(text) {
        _ if unsigned(text.trim_ascii(), 10) == Some(0) => Ok(None),
        Ok(size) => Ok(Some(size)),
        Err(_) => Err(is_not(text.trim_ascii(), Expected::BlockSize)),
    }
}

/// A model, serial number or revision. `None` if it is empty.
pub fn identity<const N: usize>(text: &[u8]) -> Result<Option<Text<N>>, ParseError<'_>> {
    match text.trim_ascii() {
        [] => Ok(None),
        text => Text::new(text)
            .map(Some)
            .ok_or_else(|| is_not(text, Expected::Identity { len: N })),
    }
}

/// Parses a path, or gives `None` for empty text.
pub fn path(text: &[u8]) -> Result<Option<&[u8]>, ParseError<'_>> {
    let path = text.trim_ascii();
    if path.contains(&0) {
        return Err(is_not(path, Expected::Path));
    }
    Ok(Some(path).filter(|path| !path.is_empty()))
}

/// Fills `bytes` if `text` is just the digits for that, and otherwise leaves them alone.
fn decode_hex(text: &[u8], bytes: &mut [u8]) -> Option<()> {
    if text.len() != 2 * bytes.len() || !text.iter().all(u8::is_ascii_hexdigit) {
        return None;
    }
    for (byte, pair) in bytes.iter_mut().zip(text.chunks(2)) {
        *byte = digits(pair, 16).unwrap_or_default() as u8;
    }
    Some(())
}

/// The IDENTIFY block of a drive to clone, in hex. `None` if it is empty.
pub fn identify(text: &[u8]) -> Result<Option<Block>, ParseError<'_>> {
    let (text, mut block) = (text.trim_ascii(), Block::zeroed());
    if text.is_empty() {
        return Ok(None);
    }
    let expected = Expected::Block { len: text.len() };
    decode_hex(text, &mut block.0).ok_or_else(|| is_not(text, expected))?;
    template::check(&block).map_err(|error| ParseError(Cause::Template(error)))?;
    Ok(Some(block))
}

/// Puts a password that is given in hex in `place`. A refusal does not repeat it.
pub fn password<'a, C: Crypto>(
    text: &'a [u8],
    place: &mut Option<Password>,
) -> Result<(), ParseError<'a>> {
    let mut password = Password::default();
    decode_hex(text.trim_ascii(), &mut password).ok_or(ParseError(Cause::Password))?;
    place.get_or_insert_default().copy_from_slice(&password);
    C::wipe(&mut password);
    Ok(())
}

/// Parses a PSID, or gives `None` for empty text. Its letter case counts, and a refusal does not
/// repeat it.
pub fn psid(text: &[u8]) -> Result<Option<Pin>, ParseError<'_>> {
    let text = text.trim_ascii();
    match Pin::try_from(text).ok().filter(Label::is_printable) {
        None if !text.is_empty() => Err(ParseError(Cause::Psid { len: text.len() })),
        psid => Ok(psid),
    }
}

/// Adds a list of `+NAME` and `-NAME` to `changes`.
pub fn features(
    text: &[u8],
    mut changes: FeatureChanges,
) -> Result<FeatureChanges, ParseError<'_>> {
    for item in items(text) {
        let change = signed(item).and_then(|(wanted, name)| Some((Feature::named(name)?, wanted)));
        let (feature, wanted) = change.ok_or_else(|| is_not(item, Expected::FeatureChange))?;
        changes.set(feature, wanted);
    }
    Ok(changes)
}

/// Parses a list of at least one method.
pub fn sanitize_methods(text: &[u8]) -> Result<Methods, ParseError<'_>> {
    let mut bits = 0;
    for item in items(text) {
        bits |= keyword::<MethodKind>(item)?.bit();
    }
    Methods::from_bits(bits)
        .ok_or_else(|| is_not(text.trim_ascii(), Expected::Keyword(MethodKind::list)))
}

pub fn opcodes(text: &[u8]) -> Result<Opcodes, ParseError<'_>> {
    let mut opcodes = Opcodes::default();
    for item in items(text) {
        let opcode = unsigned(item, 16).and_then(|opcode| opcode.try_into().ok());
        opcodes.insert(opcode.ok_or_else(|| is_not(item, Expected::Opcode))?);
    }
    Ok(opcodes)
}

/// A list of `+FIRST-LAST` and `-FIRST-LAST`, each as whether it adds, and its sectors.
/// `all` stands for the whole drive.
pub fn sector_changes(
    text: &[u8],
    sectors: u64,
) -> impl Iterator<Item = Result<(bool, Range<u64>), ParseError<'_>>> + '_ {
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
        change(item).ok_or_else(|| is_not(item, Expected::SectorChange { last: sectors - 1 }))
    })
}
