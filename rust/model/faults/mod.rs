// SPDX-License-Identifier: GPL-2.0

//! The ways in which a drive can be told to misbehave.

mod fault;
mod format;
mod table;
#[cfg(any(test, secata_kunit))]
mod tests;
mod values;

pub use fault::{Fault, FaultError};
pub use table::Faults;
pub use values::{Bridge, EraseFault, EraseFill, Opcodes, SenseFormat};
