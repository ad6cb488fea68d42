// SPDX-License-Identifier: GPL-2.0

//! The Power Management feature set: standby, idle, and the standby timer.
//!
//! The drive only reports whether it spins, and takes no time to start. The timer's codes are those
//! that hdparm's `-S` sends.

mod commands;
mod spindle;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::PowerOp;
pub use spindle::Spindle;
