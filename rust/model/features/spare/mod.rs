// SPDX-License-Identifier: GPL-2.0

//! The spare area, which no command can address. It stands for the sectors that a drive has
//! reallocated, and for the spare flash of a solid-state drive.
//!
//! `area` has its layout, and the way in which data enters and leaves it. `rules` says when data
//! enters, and `fill` fills it for a test. The erases that clear it are in `erase/life_cycle.rs`.
//!
//! The normal ERASE UNIT leaves reallocated sectors, and the enhanced one must reach them (ATA8-ACS
//! 7.42).

mod area;
mod fill;
mod rules;
pub mod saved;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use area::{Clearing, Spare};
pub use fill::FillProgress;
