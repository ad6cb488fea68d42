// SPDX-License-Identifier: GPL-2.0

//! Why a state file is refused.

use crate::model::{NoMemory, Printable};
use core::fmt;

/// The newest version.
pub(super) const VERSION: u32 = 2;

/// The name of a section.
pub type Tag = [u8; 4];

/// What is wrong with a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FormatError {
    CutShort,
    Damaged(&'static str),
    Newer(u32),
    UnknownSection(Tag),
    NoMemory,
}

impl From<NoMemory> for FormatError {
    fn from(_: NoMemory) -> Self {
        Self::NoMemory
    }
}

impl fmt::Display for FormatError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::CutShort => write!(f, "is cut short"),
            Self::Damaged(part) => write!(f, "is damaged: bad {part}"),
            Self::Newer(version) => {
                write!(
                    f,
                    "has version {version}, newer than this module's {VERSION}"
                )
            }
            Self::UnknownSection(tag) => {
                write!(
                    f,
                    "has a section {}, which is newer than this module",
                    Printable(tag)
                )
            }
            Self::NoMemory => write!(f, "cannot be read for lack of memory"),
        }
    }
}

pub fn require(valid: bool, part: &'static str) -> Result<(), FormatError> {
    valid.then_some(()).ok_or(FormatError::Damaged(part))
}
