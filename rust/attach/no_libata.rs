// SPDX-License-Identifier: GPL-2.0

//! What stands in for `libata.rs` on a kernel that has no libata. No value of it can exist.

use crate::{
    drive::Drive,
    model::ata::Reset,
    sys::{libata::Libata, platform::PlatformDevice},
};
use kernel::{prelude::*, sync::Arc};

pub(crate) enum LibataDisk {}

impl LibataDisk {
    pub(super) fn new(
        _: Arc<Drive>,
        libata: Arc<Libata>,
        _: u32,
        _: &PlatformDevice,
    ) -> Result<Self> {
        match *libata {}
    }

    pub(super) fn notice_reset(&self, _: Reset) {}

    pub(super) fn notice_change(&self) {}

    pub(super) fn wake_from_suspend(&self) {}
}
