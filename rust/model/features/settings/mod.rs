// SPDX-License-Identifier: GPL-2.0

//! The settings that SET FEATURES and SET MULTIPLE change: the caches, the transfer mode, APM, AAM
//! and SATA's features.
//!
//! A drive starts with the settings that its IDENTIFY template shows. The subcommands are those
//! that hdparm and libata send. Only the write cache and Software Settings Preservation (SSP)
//! change what the drive does.

mod commands;
pub mod saved;
mod state;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::Setting;
pub use state::{Dma, Management, Settings};
