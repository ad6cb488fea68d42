// SPDX-License-Identifier: GPL-2.0

//! A user's bytes, in a message.

use core::fmt::{self, Write};

/// Shows the bytes as they are, accents included, unless they could garble the log.
pub struct Printable<'a>(pub &'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match core::str::from_utf8(self.0) {
            Ok(text) if !text.chars().any(char::is_control) => f.write_str(text),
            _ => self.0.iter().try_for_each(|byte| match byte {
                // `escape_ascii` would escape quotes and backslashes too.
                b' '..=b'~' => f.write_char(char::from(*byte)),
                _ => write!(f, "{}", byte.escape_ascii()),
            }),
        }
    }
}
