// SPDX-License-Identifier: GPL-2.0

//! The medium.

mod commands;
mod defects;
mod filling;
pub mod saved;
mod sectors;
#[cfg(any(test, secata_kunit))]
pub mod tests;
mod uncorrectable;

pub use commands::Access;
pub use defects::{Defect, Defects, MAX_DEFECT_RANGES};
pub use filling::Filling;
pub use uncorrectable::UncorrectableOp;
