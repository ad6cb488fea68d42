// SPDX-License-Identifier: GPL-2.0

//! What the fuzzers share. A property that does not hold is a panic.

pub mod generate;
mod input;
mod kept;
mod monitor;
mod passwords;
pub mod step;
pub mod tcg;

pub use input::Input;
pub use kept::{check_round_trip, Kept};
pub use monitor::Monitor;
pub use passwords::PASSWORDS;
