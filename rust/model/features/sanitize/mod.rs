// SPDX-License-Identifier: GPL-2.0

//! The SANITIZE feature set.

mod commands;
pub mod saved;
mod state;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::{FailureMode, Method, SanitizeOp};
pub use state::{MethodKind, Methods, Phase, Sanitize, SanitizeHistory, SanitizeStatus};
