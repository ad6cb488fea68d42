// SPDX-License-Identifier: GPL-2.0

//! What each command does, with a file for each feature set.

mod access;
mod buffer;
mod capacity;
mod context;
mod execute;
mod filling;
mod hold;
mod logs;
mod opal;
mod power_management;
mod sanitize;
mod sct;
mod sectors;
mod security;
mod settings;
mod smart;
mod spoil;
mod trusted;

pub use context::CommandContext;
pub use execute::{Completion, Progress};
pub use hold::Hold;
