// SPDX-License-Identifier: GPL-2.0

//! SMART: the attributes, the counters behind them, and the self-tests.
//!
//! The blocks have the layout that smartctl reads, which its source takes from table 34 of
//! T13/1321D revision 1. Each profile chooses its attributes in `identity/profile/smart.rs`. The
//! logs that SMART READ LOG reaches are in `logs/`.

mod attributes;
mod commands;
pub mod health;
pub mod saved;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use attributes::{capability, OfflineStatus, SELECTIVE_SELF_TEST, TEMPERATURE};
pub use commands::SmartOp;
pub use health::{Health, Incident, Incidents};
