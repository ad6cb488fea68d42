// SPDX-License-Identifier: GPL-2.0

//! The simulator: a whole drive in userspace, for cargo's tests and the fuzzers.
//!
//! It takes the place of the module's `drive/` and `sys/`. Kbuild reads none of it.

mod backend;
mod buffer;
mod platform;
mod sectors;
mod simulator;
#[cfg(test)]
pub(crate) mod testing;

pub use backend::SimulatedBackend;
pub use buffer::SliceBuffer;
pub use platform::Userspace;
pub use sectors::Sectors;
pub use simulator::{BlockingSimulator, Simulator};
