// SPDX-License-Identifier: GPL-2.0

//! How users make, watch and disturb drives: module parameters, configfs, sysfs and debugfs.

mod configfs;
mod debugfs;
mod device;
mod device_data;
mod events;
mod faults;
mod opal;
mod parameters;
mod shared;
mod sysfs;

pub(crate) use configfs::Configfs;
pub(crate) use device::Device;
pub(crate) use parameters::Parameters;
pub(crate) use shared::Shared;
