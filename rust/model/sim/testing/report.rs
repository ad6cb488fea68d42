// SPDX-License-Identifier: GPL-2.0

//! How a test says what went wrong.

#[derive(Debug, PartialEq)]
pub struct Error;

/// Prints a line, and returns the error that fails the test.
pub fn fail(line: std::fmt::Arguments<'_>) -> Error {
    eprintln!("{line}");
    Error
}
