// SPDX-License-Identifier: GPL-2.0

//! The traits through which the model reaches the world: memory, hashes, storage and the erase
//! worker.
//!
//! The module implements them in `drive/` and `sys/`, and the simulator in `sim/`. They follow no
//! standard.

mod backend;
mod buffer;
mod platform;
mod provisioning;

pub use backend::{Backend, Diagnostics, EraseControl, MbrTable, Medium, StateStore, Storage};
pub use buffer::{Buffer, Direction};
pub use platform::{Crypto, Digest, Heap, NoMemory, Platform, TryVec};
pub use provisioning::Provisioning;
