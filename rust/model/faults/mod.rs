// SPDX-License-Identifier: GPL-2.0

//! The ways in which a drive can be told to misbehave.

mod table;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use table::{Bridge, EraseFault, EraseFill, FaultError, Faults, Opcodes, SenseFormat};
