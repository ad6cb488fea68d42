// SPDX-License-Identifier: GPL-2.0

//! Commands and expected values are spelt as numbers here, so that no constant checks itself.

mod blocks;
mod commands;
