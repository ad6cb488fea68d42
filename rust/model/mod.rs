// SPDX-License-Identifier: GPL-2.0

//! The drive's rules, as plain data and its transitions.

pub mod ata;
pub mod capacity;
mod config;
mod faults;
mod features;
mod fill;
pub mod health;
pub mod keyword;
pub mod parse;
mod profile;
mod range_map;
pub mod reason;
pub mod sanitize;
mod security;
pub mod settings;
pub mod spec;
pub mod state;
pub mod state_format;

pub use config::DriveConfig;
pub use faults::{EraseFault, Faults, Opcodes, SenseFormat};
pub use features::{Feature, FeatureChanges};
pub use fill::Fill;
pub use profile::{Interface, Profile};
pub use range_map::{Defects, RangeMap, MAX_DEFECT_RANGES};
pub use reason::Reason;
pub use security::{Credential, Security, SecurityState};
pub use spec::Spec;
pub use state::State;
