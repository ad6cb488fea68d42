// SPDX-License-Identifier: GPL-2.0

//! The files in a drive's `faults/` directory.

use super::device_data::DeviceData;
use crate::{
    model::{
        util::{
            keyword::Keyword,
            parse::{self, ParseError},
        },
        Defect, Faults, RangeError, MAX_DEFECT_RANGES,
    },
    sys::{
        log::{refusal, Refusal},
        sysfs::Attribute,
    },
};
use kernel::{fmt, prelude::*};

pub(super) const ATTRIBUTES: &[Attribute<DeviceData>] = &[
    Attribute::read_write(
        c"erase",
        |data, out| out.write_str(data.drive.faults().erase.name()),
        |data, text| set(data, |faults| &mut faults.erase, parse::keyword(text)),
    ),
    Attribute::read_write(
        c"power_cut_percent",
        |data, out| write!(out, "{}", data.drive.faults().power_cut_percent),
        |data, text| {
            set(
                data,
                |faults| &mut faults.power_cut_percent,
                parse::number(text, 100),
            )
        },
    ),
    Attribute::read_write(
        c"freeze_at_power_on",
        |data, out| write!(out, "{}", u8::from(data.drive.faults().freeze_at_power_on)),
        |data, text| {
            set(
                data,
                |faults| &mut faults.freeze_at_power_on,
                parse::flag(text),
            )
        },
    ),
    Attribute::read_write(
        c"freeze_at_resume",
        |data, out| write!(out, "{}", u8::from(data.drive.faults().freeze_at_resume)),
        |data, text| {
            set(
                data,
                |faults| &mut faults.freeze_at_resume,
                parse::flag(text),
            )
        },
    ),
    Attribute::read_write(
        c"block_sid",
        |data, out| write!(out, "{}", u8::from(data.drive.faults().block_sid)),
        |data, text| set(data, |faults| &mut faults.block_sid, parse::flag(text)),
    ),
    Attribute::read_write(
        c"opal_block_size",
        |data, out| write!(out, "{}", data.drive.faults().opal_block_size.unwrap_or(0)),
        |data, text| {
            set(
                data,
                |faults| &mut faults.opal_block_size,
                parse::block_size(text),
            )
        },
    ),
    Attribute::read_write(c"fail_commands", show_fail_commands, |data, text| {
        set(
            data,
            |faults| &mut faults.fail_commands,
            parse::opcodes(text),
        )
    }),
    Attribute::read_write(
        c"sense",
        |data, out| out.write_str(data.drive.faults().sense.name()),
        |data, text| set(data, |faults| &mut faults.sense, parse::keyword(text)),
    ),
    Attribute::read_write(
        c"bridge",
        |data, out| out.write_str(data.drive.faults().bridge.name()),
        |data, text| set(data, |faults| &mut faults.bridge, parse::keyword(text)),
    ),
    Attribute::read_write(c"bad_sectors", show_bad_sectors, store_bad_sectors),
];

pub(super) fn set<T>(
    data: &DeviceData,
    field: fn(&mut Faults) -> &mut T,
    parsed: Result<T, ParseError<'_>>,
) -> Result<(), Refusal> {
    let value = parsed?;
    data.change_faults(|faults| *field(faults) = value)
}

fn show_fail_commands(data: &DeviceData, out: &mut dyn fmt::Write) -> fmt::Result {
    let opcodes = data.drive.faults().fail_commands;
    let mut separator = "";
    for opcode in (0..=u8::MAX).filter(|opcode| opcodes.contains(*opcode)) {
        write!(out, "{separator}{opcode:02x}")?;
        separator = " ";
    }
    Ok(())
}

fn show_bad_sectors(data: &DeviceData, out: &mut dyn fmt::Write) -> fmt::Result {
    // A sysfs file has one page, and the longest range has 24 characters.
    const ROOM: u32 = 4096 - 32;
    let width = |number: u64| number.checked_ilog10().unwrap_or(0) + 2;
    let area = data.drive.system_area();
    let mut used = 0;
    for bad in area.defects.ranges() {
        let separator = if used == 0 { "" } else { "," };
        used += width(bad.start) + width(bad.end - 1);
        if used > ROOM {
            return out.write_str(",...");
        }
        write!(out, "{separator}{}-{}", bad.start, bad.end - 1)?;
    }
    Ok(())
}

fn store_bad_sectors(data: &DeviceData, text: &[u8]) -> Result<(), Refusal> {
    data.drive.change_defects(|defects| {
        for change in parse::sector_changes(text, data.drive.spec().sectors) {
            let (adds, sectors) = change?;
            defects
                .set(sectors, adds.then_some(Defect::Worn))
                .map_err(|error| match error {
                    RangeError::TooMany => refusal!(
                        error.into(),
                        "a drive can have at most {MAX_DEFECT_RANGES} bad ranges"
                    ),
                    RangeError::NoMemory => error.into(),
                })?;
        }
        Ok(())
    })
}
