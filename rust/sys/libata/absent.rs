// SPDX-License-Identifier: GPL-2.0

//! The libata interface for a kernel that has no libata: it refuses to attach.

use super::log::{refusal, Refusal};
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
