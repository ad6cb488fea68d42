// SPDX-License-Identifier: GPL-2.0

//! The logs: which of them a drive has, and their pages.

mod commands;
mod directory;
mod incidents;
pub mod pages;
pub mod saved;
#[cfg(any(test, secata_kunit))]
pub mod tests;
mod written;

pub use commands::{LogAccess, LogOp};
pub use directory::{Directory, Log};
pub use written::{LogPage, WrittenLogs};
