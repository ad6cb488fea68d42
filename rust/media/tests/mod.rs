// SPDX-License-Identifier: GPL-2.0

//! The page store and its parts.

mod ram;
pub(super) mod store;
