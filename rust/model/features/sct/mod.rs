// SPDX-License-Identifier: GPL-2.0

//! SMART Command Transport (SCT): commands that travel in log E0h, with their data in log E1h.
//!
//! The drive has WRITE SAME, error recovery control, feature control and the temperature history.
//! The layouts are those that smartctl reads, which its source takes from ATA8-ACS 8.2 and 8.3.

mod commands;
mod state;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use commands::SctOp;
pub use state::Sct;
