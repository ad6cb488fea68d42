// SPDX-License-Identifier: GPL-2.0

//! The section of the state file that keeps AAM's level, if it is not the factory's: `AAML`.

use super::Management;
use crate::model::{
    state_format::{FormatError, Section, Sections},
    NoMemory, Spec, TryVec,
};

pub fn write(file: &mut impl TryVec<u8>, spec: &Spec, aam: Management) -> Result<(), NoMemory> {
    let is_changed = aam != spec.hardware.settings.aam;
    Section::Acoustics.write(file, is_changed.then_some([aam.enabled.into(), aam.level]))
}

pub fn read(sections: &Sections<'_>, aam: &mut Management) -> Result<(), FormatError> {
    let record = sections.record(Section::Acoustics, FormatError::Damaged("acoustic level"))?;
    if let Some::<[u8; 2]>([enabled, level]) = record {
        (aam.enabled, aam.level) = (enabled != 0, level);
    }
    Ok(())
}
