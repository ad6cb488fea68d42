// SPDX-License-Identifier: GPL-2.0

//! SMART Command Transport.

mod commands;
mod state;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use commands::SctOp;
pub use state::Sct;
