// SPDX-License-Identifier: GPL-2.0

//! A line for the kernel's log that may hold a user's text.

use core::fmt::{self, Write};

/// The bytes that are kept from each end of a long line. `/dev/kmsg` spells a byte that is not
/// ASCII in four, and util-linux's `dmesg` stops in silence at a record of 2048.
const END_BYTES: usize = 240;

/// Shows its text, with `...` in place of the middle if that is too long. The middle is a path or
/// a value, and the reason comes after it.
pub struct LogLine<'a>(pub fmt::Arguments<'a>);

impl fmt::Display for LogLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut len = 0;
        EachChar(|character: char| {
            len += character.len_utf8();
            Ok(())
        })
        .write_fmt(self.0)?;
        if len <= 2 * END_BYTES {
            return f.write_fmt(self.0);
        }
        let mut end = 0;
        EachChar(|character: char| {
            let start = end;
            end += character.len_utf8();
            if end <= END_BYTES || start >= len - END_BYTES {
                f.write_char(character)
            } else if start <= END_BYTES {
                f.write_str("...")
            } else {
                Ok(())
            }
        })
        .write_fmt(self.0)
    }
}

struct EachChar<F>(F);

impl<F: FnMut(char) -> fmt::Result> Write for EachChar<F> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        text.chars().try_for_each(&mut self.0)
    }
}
