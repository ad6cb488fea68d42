// SPDX-License-Identifier: GPL-2.0

//! Settings.

mod commands;
pub mod saved;
mod state;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::Setting;
pub use state::{Dma, Management, Settings};
