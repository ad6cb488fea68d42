// SPDX-License-Identifier: GPL-2.0

//! SMART.

mod attributes;
mod commands;
pub mod health;
pub mod saved;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use attributes::{capability, OfflineStatus, SELECTIVE_SELF_TEST, TEMPERATURE};
pub use commands::SmartOp;
pub use health::{Health, Incident, Incidents};
