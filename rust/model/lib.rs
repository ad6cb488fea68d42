// SPDX-License-Identifier: GPL-2.0

//! The crate that cargo builds for the host: the model, and a simulator to run it in.

#![forbid(unsafe_code)]

// It has the same path here as in the module.
#[deny(clippy::wildcard_enum_match_arm)]
#[path = "mod.rs"]
pub mod model;
pub mod sim;

#[cfg(test)]
use sim::testing;
