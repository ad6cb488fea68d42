// SPDX-License-Identifier: GPL-2.0

//! Virtual ATA drives that lock, freeze and erase as real ones do.

// A match over commands names every one, so that a new command gets no rule by default.
#[deny(clippy::wildcard_enum_match_arm)]
#[forbid(unsafe_code)]
mod attach;
#[forbid(unsafe_code)]
mod control;
#[deny(clippy::wildcard_enum_match_arm)]
#[forbid(unsafe_code)]
mod drive;
#[forbid(unsafe_code)]
mod media;
// Its items are `pub` because cargo builds the same files as a library.
#[allow(unreachable_pub)]
#[deny(clippy::wildcard_enum_match_arm)]
#[forbid(unsafe_code)]
mod model;
mod sys;
#[cfg(secata_kunit)]
#[forbid(unsafe_code)]
mod testing;

use attach::Attach;
use control::{Configfs, Device, Parameters, Shared};
use kernel::{configfs::Subsystem, prelude::*, sync::Arc};
use sys::log::Refusal;

module! {
    type: Secata,
    name: "secata",
    description: "Virtual ATA drives with the Security feature set",
    license: "GPL v2",
}

/// Dropped in this order: the drives go before what they share.
struct Secata {
    _configfs: Pin<KBox<Subsystem<Configfs>>>,
    _devices: KVec<Device>,
    _shared: Arc<Shared>,
}

impl Secata {
    fn new() -> Result<Self, Refusal> {
        let parameters = Parameters::get()?;
        let shared = Shared::new(parameters.ram_limit)?;
        let mut devices = KVec::new();
        for _ in 0..parameters.drives {
            let device = Device::new(&shared, &parameters.config, None, Attach::Block)?;
            devices.push(device, GFP_KERNEL)?;
        }
        Ok(Self {
            _configfs: Configfs::register(shared.clone())?,
            _devices: devices,
            _shared: shared,
        })
    }
}

impl kernel::Module for Secata {
    fn init(_module: &'static ThisModule) -> Result<Self> {
        Self::new()
            .map_err(|refusal| refusal.report(fmt!("cannot load")))
            .inspect_err(|_| sys::module::wait_for_users())
    }
}
