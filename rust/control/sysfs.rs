// SPDX-License-Identifier: GPL-2.0

//! The files in `/sys/class/secata/secataN/`.

use super::{device_data::DeviceData, faults, opal};
use crate::{
    model::{
        util::{keyword::Keyword, parse},
        AbortReason, Fault,
    },
    sys::{
        log::{refusal, Refusal},
        sysfs::{Attribute, AttributeGroup},
    },
};
use kernel::{fmt, prelude::*, sync::atomic::Relaxed};

const MAX_WORKERS: u32 = 256;

pub(super) const GROUPS: &[AttributeGroup<DeviceData>] = &[
    AttributeGroup {
        name: None,
        attributes: DRIVE,
    },
    AttributeGroup {
        name: Some(c"security"),
        attributes: SECURITY,
    },
    AttributeGroup {
        name: Some(c"opal"),
        attributes: opal::ATTRIBUTES,
    },
    AttributeGroup {
        name: Some(c"erase"),
        attributes: ERASE,
    },
    AttributeGroup {
        name: Some(c"faults"),
        attributes: faults::ATTRIBUTES,
    },
];

/// Checks what is written to a file that only starts an action.
fn trigger(text: &[u8]) -> Result<(), Refusal> {
    if !parse::flag(text)? {
        return Err(refusal!(EINVAL, "0 would have no effect; write 1"));
    }
    Ok(())
}

const DRIVE: &[Attribute<DeviceData>] = &[
    Attribute::read_only(c"vendor", |_, out| out.write_str("ATA")),
    Attribute::read_only(c"model", |data, out| {
        out.write_str(data.drive.spec().model.as_str())
    }),
    Attribute::read_only(c"serial", |data, out| {
        out.write_str(data.drive.spec().serial.as_str())
    }),
    Attribute::read_only(c"rev", |data, out| {
        out.write_str(data.drive.spec().rev.as_str())
    }),
    Attribute::read_only(c"profile", |data, out| {
        out.write_str(data.drive.spec().profile.name())
    }),
    Attribute::read_only(c"disk", |data, out| match data.platform.disk_name() {
        Ok(Some(name)) => out.write_fmt(fmt!("{}", &*name)),
        Ok(None) => Ok(()),
        Err(_) => Err(fmt::Error),
    }),
    Attribute::write_only(c"reset", |data, text| data.reset(parse::keyword(text)?)),
    Attribute::write_only(c"clear_faults", |data, text| {
        trigger(text).and_then(|()| faults::clear(data))
    }),
    Attribute::write_only(c"fill_spare", |data, text| {
        trigger(text).and_then(|()| data.drive.fill_spare())
    }),
    Attribute::read_only(c"last_abort", |data, out| {
        out.write_str(data.drive.last_abort().map_or("none", AbortReason::name))
    }),
    Attribute::read_only(c"last_error", |data, out| data.last_error.show(out)),
];

const SECURITY: &[Attribute<DeviceData>] = &[
    Attribute::read_only(c"state", |data, out| {
        out.write_str(data.drive.security().state().name())
    }),
    Attribute::read_only(c"level", |data, out| {
        out.write_str(data.drive.security().level().name())
    }),
    Attribute::read_only(c"attempts_left", |data, out| {
        write!(out, "{}", data.drive.security().attempts_left())
    }),
    Attribute::read_only(c"master_id", |data, out| {
        write!(out, "{:#06x}", data.drive.security().master_id)
    }),
];

const ERASE: &[Attribute<DeviceData>] = &[
    Attribute::read_only(c"state", |data, out| {
        out.write_str(data.drive.erase_status().state.name())
    }),
    Attribute::read_only(c"sectors_done", |data, out| {
        write!(out, "{}", data.drive.erase_status().sectors_done)
    }),
    Attribute::read_only(c"sectors_total", |data, out| {
        write!(out, "{}", data.drive.erase_status().sectors_total)
    }),
    Attribute::read_write(
        c"workers",
        |data, out| write!(out, "{}", data.drive.eraser().workers.load(Relaxed)),
        |data, text| {
            let workers = parse::number(text, MAX_WORKERS)?;
            data.drive.eraser().workers.store(workers, Relaxed);
            Ok(())
        },
    ),
    Attribute::read_write(
        c"rate_limit_mb",
        |data, out| write!(out, "{}", data.drive.eraser().rate_limit_mb.load(Relaxed)),
        |data, text| {
            let rate = parse::number(text, u32::MAX)?;
            data.drive.eraser().rate_limit_mb.store(rate, Relaxed);
            Ok(())
        },
    ),
    faults::attribute(&Fault::FILLS[0]),
    faults::attribute(&Fault::FILLS[1]),
];
