// SPDX-License-Identifier: GPL-2.0

//! The sections of the state file that list the bad sectors: `BADS` and `FLAG`.

use crate::model::{
    state_format::{FormatError, Section, Sections},
    Defect, Defects, Heap, NoMemory, RangeError, TryVec,
};
use zerocopy::little_endian::U64;

/// The first bad sector, and the first good one after it.
type BadRange = [U64; 2];

const DEFECT_SECTIONS: [(Section, Defect); 2] = [
    (Section::BadRanges, Defect::Worn),
    (Section::FlaggedRanges, Defect::Flagged),
];

pub fn write<H: Heap>(
    file: &mut impl TryVec<u8>,
    defects: &Defects<H>,
    sectors: u64,
) -> Result<(), NoMemory> {
    for (section, kind) in DEFECT_SECTIONS {
        let ranges = defects.of_kind(kind, 0..sectors);
        section.write(
            file,
            ranges.map(|bad| -> BadRange { [bad.start.into(), bad.end.into()] }),
        )?;
    }
    Ok(())
}

pub fn read<H: Heap>(sections: &Sections<'_>, sectors: u64) -> Result<Defects<H>, FormatError> {
    const ERROR: FormatError = FormatError::Damaged("list of bad sectors");
    let mut defects = Defects::default();
    let ranges = DEFECT_SECTIONS.into_iter().flat_map(|(section, kind)| {
        sections
            .list::<BadRange>(section, ERROR)
            .map(move |range| (range, kind))
    });
    for (range, kind) in ranges {
        let [start, end] = range?.map(U64::get);
        if start >= end || end > sectors {
            return Err(ERROR);
        }
        let added = defects.set(start..end, Some(kind));
        added.map_err(|error| match error {
            RangeError::NoMemory => FormatError::NoMemory,
            RangeError::TooMany => ERROR,
        })?;
    }
    Ok(defects)
}
