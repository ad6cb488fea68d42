// SPDX-License-Identifier: GPL-2.0

//! The section of the state file that has the size of the spare area: `SPAR`.

use crate::model::{
    state_format::{FormatError, Section, Sections},
    NoMemory, Spec, TryVec,
};
use zerocopy::little_endian::U64;

pub fn write(file: &mut impl TryVec<u8>, spec: &Spec) -> Result<(), NoMemory> {
    let sectors = Some(spec.spare_sectors).filter(|sectors| *sectors > 0);
    Section::Spare.write(file, sectors.map(U64::new))
}

pub fn read(sections: &Sections<'_>, spec: &mut Spec) -> Result<(), FormatError> {
    const ERROR: FormatError = FormatError::Damaged("size of the spare area");
    spec.spare_sectors = sections.record(Section::Spare, ERROR)?.map_or(0, U64::get);
    spec.check().or(Err(ERROR))
}
