// SPDX-License-Identifier: GPL-2.0

//! The page store and its parts.

mod fill;
mod ram;
mod ranges;
pub(super) mod store;
