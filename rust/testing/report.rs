// SPDX-License-Identifier: GPL-2.0

//! How a test says what went wrong.

use kernel::{fmt, prelude::*};

pub(crate) type Error = kernel::error::Error;

/// Logs a line, and returns the error that fails the test.
pub(crate) fn fail(line: fmt::Arguments<'_>) -> Error {
    pr_err!("{line}\n");
    EINVAL
}
