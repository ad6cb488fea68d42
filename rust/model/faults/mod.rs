// SPDX-License-Identifier: GPL-2.0

//! The ways in which a drive can be told to misbehave.
//!
//! `table` lists them all. A fault acts where the rule that it bends is written, which reads it
//! from `Diagnostics::faults`. No standard has them; `Documentation/ABI/sysfs-class-secata` says
//! what each does.

mod fault;
mod format;
mod table;
#[cfg(any(test, secata_kunit))]
mod tests;
mod values;

pub use fault::{Fault, FaultError};
pub use table::Faults;
pub use values::{Bridge, EraseFault, EraseFill, Opcodes, SenseFormat, TrimFault};
