// SPDX-License-Identifier: GPL-2.0

//! The General feature set.

mod commands;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::GeneralOp;
