// SPDX-License-Identifier: GPL-2.0

//! The logs: which of them a drive has, their pages, and the commands that read and write them.
//!
//! The layouts are those that smartctl and libata read. smartctl's source takes the error and
//! self-test logs from tables 39 to 45 of T13/1321D revision 1, and their extended forms from annex
//! A of ATA8-ACS revision 6a. Logs E0h and E1h belong to `sct/`.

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
