// SPDX-License-Identifier: GPL-2.0

//! How users make, watch and disturb drives: module parameters, configfs, sysfs and debugfs.

mod chassis;
mod configfs;
mod debugfs;
mod faults;
mod parameters;
mod parse;
mod sysfs;
#[cfg(secata_kunit)]
mod tests;
mod unit;
mod watcher;

pub(crate) use chassis::Chassis;
pub(crate) use configfs::Configfs;
pub(crate) use parameters::Parameters;
pub(crate) use unit::{Attach, Unit};
