// SPDX-License-Identifier: GPL-2.0

//! The section of the state file that keeps the last sanitize's failure mode: `SANF`.
//!
//! The phase is a field of the record that every drive has.

use super::{FailureMode, Sanitize};
use crate::model::{
    state_format::{FormatError, Section, Sections},
    NoMemory, TryVec,
};

pub fn write(file: &mut impl TryVec<u8>, sanitize: &Sanitize) -> Result<(), NoMemory> {
    let is_restricted = |mode| u8::from(mode == FailureMode::Restricted);
    Section::FailureMode.write(file, sanitize.failure_mode.map(is_restricted))
}

pub fn read(sections: &Sections<'_>) -> Result<Option<FailureMode>, FormatError> {
    const ERROR: FormatError = FormatError::Damaged("sanitize state");
    match sections.record(Section::FailureMode, ERROR)? {
        None => Ok(None),
        Some(0u8) => Ok(Some(FailureMode::Unrestricted)),
        Some(1) => Ok(Some(FailureMode::Restricted)),
        Some(_) => Err(ERROR),
    }
}
