// SPDX-License-Identifier: GPL-2.0

//! The sections of the state file that list faulty sectors: `BADS`, `FLAG`, `UNWR` and `STUK`.

use crate::model::{
    state_format::{FormatError, Section, Sections},
    Defect, DefectList, Heap, NoMemory, RangeError, SystemArea, TryVec,
};
use zerocopy::little_endian::U64;

/// The first bad sector, and the first good one after it.
type BadRange = [U64; 2];

const DEFECT_SECTIONS: [(Section, DefectList, Defect); 4] = [
    (Section::BadRanges, DefectList::Bad, Defect::Worn),
    (Section::FlaggedRanges, DefectList::Bad, Defect::Flagged),
    (
        Section::UnwritableRanges,
        DefectList::Unwritable,
        Defect::Worn,
    ),
    (Section::StuckRanges, DefectList::Stuck, Defect::Worn),
];

pub fn write<H: Heap>(
    file: &mut impl TryVec<u8>,
    area: &SystemArea<H>,
    sectors: u64,
) -> Result<(), NoMemory> {
    for (section, list, kind) in DEFECT_SECTIONS {
        let ranges = area.defects(list).of_kind(kind, 0..sectors);
        section.write(
            file,
            ranges.map(|bad| -> BadRange { [bad.start.into(), bad.end.into()] }),
        )?;
    }
    Ok(())
}

pub fn read<H: Heap>(
    sections: &Sections<'_>,
    area: &mut SystemArea<H>,
    sectors: u64,
) -> Result<(), FormatError> {
    const ERROR: FormatError = FormatError::Damaged("list of bad sectors");
    for (section, list, kind) in DEFECT_SECTIONS {
        for range in sections.list::<BadRange>(section, ERROR) {
            let [start, end] = range?.map(U64::get);
            if start >= end || end > sectors {
                return Err(ERROR);
            }
            let added = area.defects_mut(list).set(start..end, Some(kind));
            added.map_err(|error| match error {
                RangeError::NoMemory => FormatError::NoMemory,
                RangeError::TooMany => ERROR,
            })?;
        }
    }
    Ok(())
}
