// SPDX-License-Identifier: GPL-2.0

//! Hidden areas.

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
