// SPDX-License-Identifier: GPL-2.0

//! The commands that belong to no other feature set, such as IDENTIFY DEVICE and READ BUFFER.
//!
//! They run on a locked drive, as IDENTIFY DEVICE must for a host to learn of the lock. Its data is
//! made in `identity/`.

mod commands;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::GeneralOp;
