// SPDX-License-Identifier: GPL-2.0

//! The SANITIZE feature set: block erase, crypto scramble and overwrite, and the freeze that
//! forbids them.
//!
//! The command returns at once. The work goes on as a job in `erase/`, and resumes after a loss of
//! power. SANITIZE is newer than ATA8-ACS, so the keys, the replies and the failure modes follow
//! the sources of hdparm and openSeaChest.

mod commands;
pub mod saved;
mod state;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::{FailureMode, Method, SanitizeOp};
pub use state::{MethodKind, Methods, Phase, Sanitize, SanitizeHistory, SanitizeStatus};
