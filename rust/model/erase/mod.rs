// SPDX-License-Identifier: GPL-2.0

//! The erases: ERASE UNIT, SANITIZE, and the overwrite that stands for a change of Opal key.
//!
//! Each becomes a job, which a worker carries out while the model takes resets and other commands.
//! `life_cycle` starts and ends a job, `job` is its data, `sweep` says which bytes it reaches, and
//! `fill` what it leaves there.
//!
//! ERASE UNIT disables security only after the whole medium has been written (5K160 14.29), and a
//! sanitize too succeeds only then. A change of key is saved first, and the medium is refused until
//! its sectors are overwritten.

mod fill;
pub mod job;
mod life_cycle;
mod sweep;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use fill::Fill;
pub use sweep::{Stretch, Sweep};
