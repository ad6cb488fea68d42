// SPDX-License-Identifier: GPL-2.0

//! A model made real: its locks, its erase jobs, its media and its state file.
//!
//! Every rule is the model's. What is here waits, keeps order, and logs the storage's failures.

mod backend;
mod change;
mod command_log;
mod execute;
mod failure;
mod inspect;
mod io_state;
mod job;
mod locks;
mod make;
mod mbr_table;
mod observer;
mod power;
mod saved;
mod state_file;
mod status;
mod storage;
#[cfg(secata_kunit)]
pub(crate) mod tests;

pub(crate) use locks::Drive;
pub(crate) use observer::{Event, Observer};
pub(crate) use saved::saved_state;
