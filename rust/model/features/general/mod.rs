// SPDX-License-Identifier: GPL-2.0

//! The commands that belong to no other feature set: IDENTIFY DEVICE, READ BUFFER, WRITE BUFFER and
//! NOP.
//!
//! All of them run on a locked drive. The data of IDENTIFY DEVICE is made in `identity/`.

mod commands;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::GeneralOp;
