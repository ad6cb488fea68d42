// SPDX-License-Identifier: GPL-2.0

//! The three ways to hide sectors from the host.
//!
//! A Host Protected Area (HPA) lowers the size that the host sees, with SET MAX (T7K500 pp.
//! 217-221). A Device Configuration Overlay (DCO) lowers the native size itself, and can take
//! features away (5K160 pp. 75-76). Accessible Max Address Configuration (AMAC) replaces both in
//! newer drives, and follows openSeaChest's source.

mod commands;
pub mod overlay;
pub mod saved;
mod set_max;
mod state;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use commands::{CapacityOp, SetMaxOp};
pub use overlay::{Overlay, Usage};
pub use state::Capacity;
