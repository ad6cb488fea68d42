// SPDX-License-Identifier: GPL-2.0

//! The feature sets.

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
