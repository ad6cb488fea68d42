// SPDX-License-Identifier: GPL-2.0

//! A drive's life in the kernel: made, switched on and off, and destroyed.
//!
//! # Locking
//!
//! A host may wait for the drive while its lock is held. So whoever resets or switches off the
//! drive does that first, which ends the wait, and takes the host's lock afterwards.

use super::{chassis::Number, watcher::Watcher, Chassis};
use crate::{
    ata::Reset,
    drive::{Blueprint, Drive},
    host::{self, Host},
    keyword::keywords,
    sys::{
        debugfs,
        log::{refusal, Refusal},
        platform::PlatformDevice,
        sysfs::ClassDevice,
    },
};
use kernel::{
    new_mutex,
    prelude::*,
    str::CString,
    sync::{Arc, Mutex},
};

keywords! {
    enum Attach {
        Block = "block",
        Libata = "libata",
    }
}

/// A drive in its place, plugged in or not. It is what sysfs shows.
#[pin_data]
pub(super) struct Bay {
    pub(super) drive: Arc<Drive>,
    #[pin]
    host: Mutex<Option<Host>>,
    pub(super) platform: PlatformDevice,
}

impl Bay {
    pub(super) fn with_host(&self, tell: impl FnOnce(&Host)) {
        if let Some(host) = &*self.host.lock() {
            tell(host);
        }
    }

    pub(super) fn reset(&self, reset: Reset) -> Result<(), Refusal> {
        self.drive
            .reset(reset)
            .map_err(|error| refusal!(error, "the drive is switched off"))?;
        self.with_host(|host| host.notice_reset(reset));
        Ok(())
    }
}

/// A drive with all that is registered for it. Dropping it destroys the drive.
pub(crate) struct Unit {
    // Dropped in this order: the number is free only when nothing is named after it.
    watcher: Arc<Watcher>,
    _debugfs: debugfs::Files<Drive>,
    device: ClassDevice<Bay>,
    bay: Arc<Bay>,
    number: Number,
}

impl Unit {
    /// Makes a drive, and switches it on.
    pub(crate) fn new(
        chassis: &Arc<Chassis>,
        blueprint: &Blueprint,
        attach: Attach,
    ) -> Result<Self, Refusal> {
        // All that can be refused comes before the drive, which may write a state file.
        if attach == Attach::Libata {
            chassis.libata()?;
        }
        let number = chassis.take_number()?;
        let name = CString::try_from_fmt(fmt!("secata{}", number.get()))?;
        let platform = PlatformDevice::new(c"secata", number.get(), None)?;
        let drive = Drive::new(name, blueprint, chassis.eraser(), chassis.budget.clone())?;

        let bay = pin_init!(Bay { drive, host <- new_mutex!(None), platform });
        let bay = Arc::pin_init(bay, GFP_KERNEL)?;
        let name = bay.drive.name();
        let device = ClassDevice::new(chassis.class.clone(), &bay.platform, name, bay.clone())?;
        let unit = Self {
            watcher: Watcher::start(bay.clone(), device.notifier())?,
            _debugfs: debugfs::Files::new(
                chassis.debugfs.clone(),
                name,
                super::debugfs::FILES,
                bay.drive.clone(),
            ),
            device,
            bay,
            number,
        };
        unit.power_on(attach)?;
        Ok(unit)
    }

    pub(super) fn name(&self) -> &CStr {
        self.bay.drive.name()
    }

    pub(super) fn drive(&self) -> &Drive {
        &self.bay.drive
    }

    pub(super) fn is_on(&self) -> bool {
        self.bay.host.lock().is_some()
    }

    pub(super) fn power_on(&self, attach: Attach) -> Result<(), Refusal> {
        let mut host = self.bay.host.lock();
        if host.is_some() {
            return Ok(());
        }
        let (chassis, number) = (&self.number.chassis, self.number.get());
        let libata = (attach == Attach::Libata)
            .then(|| chassis.libata())
            .transpose()?;
        let drive = self.bay.drive.clone();
        drive.power_on()?;
        let attached = match libata {
            Some(libata) => host::attach_to_libata(drive, libata, number, &self.bay.platform),
            None => host::attach_as_disk(
                drive,
                chassis.major.clone(),
                number,
                self.name(),
                self.device.device(),
            ),
        };
        let attached = attached.inspect_err(|_| self.bay.drive.power_off());
        *host = Some(attached.map_err(|error| match error {
            EEXIST => refusal!(error, "a disk named {} exists already", self.name()),
            _ => error.into(),
        })?);
        Ok(())
    }

    pub(super) fn power_off(&self) {
        self.bay.drive.power_off();
        let host = self.bay.host.lock().take();
        drop(host);
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        self.power_off();
        self.watcher.stop();
    }
}
