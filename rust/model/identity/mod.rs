// SPDX-License-Identifier: GPL-2.0

//! What a drive is: everything that is fixed when it is made, and how it reports that.
//!
//! A user's [`DriveConfig`] and a [`Profile`] give a [`Spec`]. Every drive has a template, which is
//! the IDENTIFY DEVICE block of its profile or of the drive that it clones. [`identify`] returns
//! that block, changed only where the drive differs from it. The words are read as Linux's
//! `include/linux/ata.h` reads them.

mod config;
mod feature;
mod hardware;
mod identify;
mod profile;
mod spec;
mod spec_error;
pub mod template;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use config::DriveConfig;
pub use feature::{Feature, FeatureChanges, Features};
pub use hardware::Hardware;
pub use identify::identify;
pub use profile::{Attribute, Profile, SmartProfile};
pub use spec::{Spec, ACS3};
pub use spec_error::SpecError;
