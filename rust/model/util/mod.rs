// SPDX-License-Identifier: GPL-2.0

//! Containers, keywords and the parsers of users' text. They hold no rule of a drive, and never
//! panic for lack of memory.

mod boxed;
mod extents;
pub mod keyword;
mod log_line;
pub mod parse;
mod printable;
mod range_map;
mod secret;
#[cfg(any(test, secata_kunit))]
mod tests;
mod zeros;

pub use boxed::Boxed;
pub use extents::Extents;
pub use log_line::LogLine;
pub use printable::Printable;
pub use range_map::{RangeError, RangeMap};
pub use secret::Secret;
pub use zeros::is_zeros;
