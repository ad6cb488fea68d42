// SPDX-License-Identifier: GPL-2.0

//! The files in a drive's `faults/` directory.

use super::device_data::DeviceData;
use crate::{
    model::{util::parse, Defect, DefectList, Fault, Faults, RangeError, MAX_DEFECT_RANGES},
    sys::{
        log::{refusal, Refusal},
        sysfs::{Attribute, Row},
    },
};
use kernel::{fmt, prelude::*};

/// A file for each row of the model's table, and then the lists of sectors, which belong to the medium.
pub(super) const ATTRIBUTES: &[Attribute<DeviceData>] = &{
    const ROWS: usize = Fault::FAULTS.len();
    let mut attributes = [const { Attribute::of_row(c"bad_sectors", &DefectList::Bad) }; ROWS + 3];
    attributes[ROWS + 1] = Attribute::of_row(c"unwritable_sectors", &DefectList::Unwritable);
    attributes[ROWS + 2] = Attribute::of_row(c"stuck_sectors", &DefectList::Stuck);
    let mut index = 0;
    while index < ROWS {
        attributes[index] = attribute(&Fault::FAULTS[index]);
        index += 1;
    }
    attributes
};

pub(super) const fn attribute(fault: &'static Fault) -> Attribute<DeviceData> {
    Attribute::of_row(fault.name, fault)
}

impl Row<DeviceData> for Fault {
    fn show(&self, data: &DeviceData, out: &mut dyn fmt::Write) -> fmt::Result {
        (self.show)(&data.drive.faults(), out)
    }

    fn store(&self, data: &DeviceData, text: &[u8]) -> Result<(), Refusal> {
        // A refusal allocates, which must not happen under the lock that guards the faults.
        (self.store)(&mut Faults::default(), text)?;
        data.change_faults(|faults| _ = (self.store)(faults, text))
    }
}

/// Turns every fault off. The lists of sectors and the fills stay.
pub(super) fn clear(data: &DeviceData) -> Result<(), Refusal> {
    data.change_faults(|faults| {
        for fault in Fault::FAULTS {
            (fault.turn_off)(faults);
        }
    })
}

impl Row<DeviceData> for DefectList {
    fn show(&self, data: &DeviceData, out: &mut dyn fmt::Write) -> fmt::Result {
        // A sysfs file has one page, and the longest range has 26 characters.
        const ROOM: u32 = 4096 - 32;
        let width = |number: u64| number.checked_ilog10().unwrap_or(0) + 2;
        let area = data.drive.system_area();
        let mut used = 0;
        for bad in area.defects(*self).ranges() {
            let separator = if used == 0 { "" } else { "," };
            used += width(bad.start) + width(bad.end - 1);
            if used > ROOM {
                return out.write_str(",...");
            }
            write!(out, "{separator}{}-{}", bad.start, bad.end - 1)?;
        }
        Ok(())
    }

    fn store(&self, data: &DeviceData, text: &[u8]) -> Result<(), Refusal> {
        data.drive.change_defects(*self, |defects| {
            for change in parse::sector_changes(text, data.drive.spec().sectors) {
                let (adds, sectors) = change?;
                defects.set(sectors, adds.then_some(Defect::Worn)).map_err(
                    |error| match error {
                        RangeError::TooMany => refusal!(
                            error.into(),
                            "a list can have at most {MAX_DEFECT_RANGES} bad ranges"
                        ),
                        RangeError::NoMemory => error.into(),
                    },
                )?;
            }
            Ok(())
        })
    }
}
