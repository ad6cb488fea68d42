// SPDX-License-Identifier: GPL-2.0

//! The files in a drive's `opal/` directory.

use super::device_data::DeviceData;
use crate::{
    model::{util::keyword::Keyword, Feature},
    sys::sysfs::Attribute,
};
use kernel::fmt;

pub(super) const ATTRIBUTES: &[Attribute<DeviceData>] = &[
    Attribute::read_only(c"state", |data, out| {
        out.write_str(data.drive.opal().state().name())
    }),
    Attribute::read_only(c"supported", |data, out| {
        write!(out, "{}", u8::from(data.drive.spec().has(Feature::Opal)))
    }),
    Attribute::read_only(c"owned", |data, out| {
        let tables = &data.drive.system_area().opal;
        write!(
            out,
            "{}",
            u8::from(tables.as_ref().is_some_and(|it| it.is_owned()))
        )
    }),
    Attribute::read_only(c"sid_blocked", |data, out| {
        write!(out, "{}", u8::from(data.drive.opal().is_sid_blocked()))
    }),
    Attribute::read_only(c"session_open", |data, out| {
        write!(out, "{}", u8::from(data.drive.has_opal_session()))
    }),
    Attribute::read_only(c"mbr", |data, out| {
        out.write_str(data.drive.opal().locking.mbr.state().name())
    }),
    Attribute::read_only(c"range0", show_range::<0>),
    Attribute::read_only(c"range1", show_range::<1>),
    Attribute::read_only(c"range2", show_range::<2>),
    Attribute::read_only(c"range3", show_range::<3>),
    Attribute::read_only(c"range4", show_range::<4>),
    Attribute::read_only(c"range5", show_range::<5>),
    Attribute::read_only(c"range6", show_range::<6>),
    Attribute::read_only(c"range7", show_range::<7>),
    Attribute::read_only(c"range8", show_range::<8>),
];

fn show_range<const NUMBER: usize>(data: &DeviceData, out: &mut dyn fmt::Write) -> fmt::Result {
    let word = |enabled, locked| match (enabled, locked) {
        (false, _) => "no-lock",
        (true, false) => "unlocked",
        (true, true) => "locked",
    };
    let opal = data.drive.opal();
    if !opal.active {
        return Ok(());
    }
    let range = &opal.locking.ranges[NUMBER];
    let read = word(range.lock_enabled.read, range.locked.read);
    let write = word(range.lock_enabled.write, range.locked.write);
    write!(out, "{} {} {read} {write}", range.start, range.length)
}
