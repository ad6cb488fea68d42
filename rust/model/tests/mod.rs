// SPDX-License-Identifier: GPL-2.0

//! The model's tests, which KUnit runs in the module and cargo runs on the host.
//!
//! All that differs between the two is in `crate::testing`. In the module it gives them a real
//! drive, with its locks, its RAM and its erase worker. On the host it gives them the simulator.
//!
//! Commands and expected values are spelt as numbers here, so that no constant checks itself.

mod buffer;
mod capacity;
pub mod checks;
mod clones;
mod config;
mod defects;
mod erase;
pub mod facts;
mod faults;
mod fill;
mod identify;
mod logs;
pub mod opal;
mod overlay;
mod parse;
mod passwords;
mod range_map;
mod reference;
pub mod rig;
mod sanitize;
mod sct;
mod set_max;
mod settings;
mod standby;
mod state_format;
pub mod test_drive;
mod walk;
