// SPDX-License-Identifier: GPL-2.0

//! What a drive is made from, and what it reports of itself.

mod clones;
mod config;
mod identify;
