// SPDX-License-Identifier: GPL-2.0

//! The commands that reach sectors: read, write, verify, flush and TRIM, and the faulty sectors that
//! they may meet.
//!
//! An access past the end fails as on the real drives: with ABRT inside an HPA (T7K500 p. 221), and
//! on some profiles with IDNF past the factory size. The sector data itself is behind the `Medium`
//! trait.

mod commands;
mod defects;
mod filling;
pub mod saved;
mod sectors;
#[cfg(any(test, secata_kunit))]
pub mod tests;
mod uncorrectable;
mod unmapped;
mod write;
mod write_cache;

pub use commands::Access;
pub use defects::{Defect, DefectList, Defects, MAX_DEFECT_RANGES};
pub use filling::Filling;
pub use uncorrectable::UncorrectableOp;
pub use unmapped::Unmapped;
pub use write::Replacement;
pub use write_cache::WriteCache;
