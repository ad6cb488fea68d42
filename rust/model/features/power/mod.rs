// SPDX-License-Identifier: GPL-2.0

//! Power management.

mod commands;
mod spindle;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::PowerOp;
pub use spindle::Spindle;
