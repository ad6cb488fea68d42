// SPDX-License-Identifier: GPL-2.0

//! The libata interface for a kernel that has no libata: it refuses to attach.

// What the ports would call is left without a caller.
#![allow(dead_code)]

mod device;

pub(crate) use device::{AtaDevice, Origin, Response};

use super::{
    log::{refusal, Refusal},
    platform::PlatformDevice,
};
use kernel::{prelude::*, sync::Arc};

pub(crate) enum Libata {}

impl Libata {
    pub(crate) fn find() -> Result<Arc<Self>, Refusal> {
        Err(refusal!(
            ENODEV,
            "attach=libata needs a kernel with CONFIG_ATA and CONFIG_SATA_HOST, and libata loaded"
        ))
    }
}

pub(crate) enum Port {}

impl Port {
    pub(crate) fn new(
        libata: Arc<Libata>,
        _: PlatformDevice,
        _: Arc<dyn AtaDevice>,
    ) -> Result<Self> {
        match *libata {}
    }

    pub(crate) fn bounce_link(&self) {
        match *self {}
    }

    pub(crate) fn revalidate(&self) {
        match *self {}
    }
}
