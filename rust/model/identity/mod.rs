// SPDX-License-Identifier: GPL-2.0

//! What a drive is.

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
