// SPDX-License-Identifier: GPL-2.0

//! The feature sets, each in a folder of its own, and the spare area, which has no commands.
//!
//! In each folder, `commands.rs` decodes the commands, gives their policy and carries them out.
//! `state.rs` has the plain data and its transitions, `saved.rs` the section of the state file, and
//! `tests.rs` the tests and the rows for the walk. A feature set has only the files that it needs.

pub mod capacity;
pub mod general;
pub mod logs;
pub mod media;
pub mod opal;
pub mod power;
pub mod sanitize;
pub mod sct;
pub mod security;
pub mod settings;
pub mod smart;
pub mod spare;
