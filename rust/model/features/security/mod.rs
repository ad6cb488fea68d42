// SPDX-License-Identifier: GPL-2.0

//! The Security feature set.

mod commands;
mod state;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use commands::SecurityOp;
pub use state::{Credential, Security, SecurityState};
