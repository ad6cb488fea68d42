// SPDX-License-Identifier: GPL-2.0

//! The containers and the parsers.

mod parse;
mod range_map;
