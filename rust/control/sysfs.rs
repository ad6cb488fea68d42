// SPDX-License-Identifier: GPL-2.0

//! The files in `/sys/class/secata/secataN/`.

use super::{faults, parse, unit::Bay};
use crate::{
    drive::Reason,
    keyword::Keyword,
    sys::sysfs::{File, Folder},
};
use kernel::{fmt, prelude::*, sync::atomic::Relaxed};

const MAX_WORKERS: u32 = 256;

pub(super) const FOLDERS: &[Folder<Bay>] = &[
    Folder {
        name: None,
        files: DRIVE,
    },
    Folder {
        name: Some(c"security"),
        files: SECURITY,
    },
    Folder {
        name: Some(c"erase"),
        files: ERASE,
    },
    Folder {
        name: Some(c"faults"),
        files: faults::FILES,
    },
];

const DRIVE: &[File<Bay>] = &[
    File::read_only(c"vendor", |_, out| out.write_str("ATA")),
    File::read_only(c"model", |bay, out| {
        out.write_str(bay.drive.spec().model.as_str())
    }),
    File::read_only(c"serial", |bay, out| {
        out.write_str(bay.drive.spec().serial.as_str())
    }),
    File::read_only(c"rev", |bay, out| {
        out.write_str(bay.drive.spec().rev.as_str())
    }),
    File::read_only(c"profile", |bay, out| {
        out.write_str(bay.drive.spec().profile.name())
    }),
    File::read_only(c"disk", |bay, out| match bay.platform.disk_name() {
        Ok(Some(name)) => out.write_fmt(fmt!("{}", &*name)),
        Ok(None) => Ok(()),
        Err(_) => Err(fmt::Error),
    }),
    File::write_only(c"reset", |bay, text| bay.reset(parse::keyword(text)?)),
    File::read_only(c"last_abort", |bay, out| {
        out.write_str(bay.drive.last_abort().map_or("none", Reason::name))
    }),
];

const SECURITY: &[File<Bay>] = &[
    File::read_only(c"state", |bay, out| {
        out.write_str(bay.drive.security().state().name())
    }),
    File::read_only(c"level", |bay, out| {
        out.write_str(bay.drive.security().level().name())
    }),
    File::read_only(c"attempts_left", |bay, out| {
        write!(out, "{}", bay.drive.security().attempts_left())
    }),
    File::read_only(c"master_id", |bay, out| {
        write!(out, "{:#06x}", bay.drive.security().master_id)
    }),
];

const ERASE: &[File<Bay>] = &[
    File::read_only(c"state", |bay, out| {
        out.write_str(bay.drive.erase_status().state.name())
    }),
    File::read_only(c"sectors_done", |bay, out| {
        write!(out, "{}", bay.drive.erase_status().sectors_done)
    }),
    File::read_only(c"sectors_total", |bay, out| {
        write!(out, "{}", bay.drive.erase_status().sectors_total)
    }),
    File::read_write(
        c"workers",
        |bay, out| write!(out, "{}", bay.drive.eraser().workers.load(Relaxed)),
        |bay, text| {
            let workers = parse::number(text, MAX_WORKERS)?;
            bay.drive.eraser().workers.store(workers, Relaxed);
            Ok(())
        },
    ),
    File::read_write(
        c"rate_limit_mb",
        |bay, out| write!(out, "{}", bay.drive.eraser().rate_limit_mb.load(Relaxed)),
        |bay, text| {
            let rate = parse::number(text, u32::MAX)?;
            bay.drive.eraser().rate_limit_mb.store(rate, Relaxed);
            Ok(())
        },
    ),
];
