// SPDX-License-Identifier: GPL-2.0

//! Erases.

mod fill;
pub mod job;
mod life_cycle;
mod sweep;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use fill::Fill;
pub use sweep::{Stretch, Sweep};
