// SPDX-License-Identifier: GPL-2.0

//! Keeps the pieces of an over-long value from being taken for values, in sysfs and configfs.

use super::log::{refusal, Refusal};
use kernel::{
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

/// A shell on a pseudo-terminal keeps that buffer size when its output is redirected.
const STDIO_BLOCK: usize = 1024;

/// Checks the writes to one drive's files.
pub(crate) struct WriteGuard {
    /// The task whose last write here was refused before its newline, or 0.
    cut_writer: Atomic<i32>,
}

impl WriteGuard {
    pub(crate) fn new() -> Self {
        Self {
            cut_writer: Atomic::new(0),
        }
    }

    /// Refuses a write that may be only the front of a value. The file system passes on the first
    /// `cut_at` bytes of a longer write, and does not say so.
    ///
    /// `echo` still sends its newline after such a refusal, and a blank line empties a setting. A
    /// store is not told which open file it serves, so the newline is known by its task.
    pub(crate) fn check(&self, text: &[u8], cut_at: usize) -> Result<(), Refusal> {
        let (len, task, is_line) = (text.len(), current!().pid(), text.ends_with(b"\n"));
        let follows_cut = self.cut_writer.cmpxchg(task, 0, Relaxed).is_ok();
        let refusal = if len >= cut_at {
            refusal!(EINVAL, "a write can have at most {} bytes", cut_at - 1)
        } else if len % STDIO_BLOCK == 0 && !is_line {
            refusal!(
                EINVAL,
                "{len} bytes with no newline may be a piece of a value; write it whole, with a newline"
            )
        } else if follows_cut && text == b"\n" {
            refusal!(
                EINVAL,
                "this newline may be the end of a value that was refused for its length; to empty the setting, write it again"
            )
        } else {
            return Ok(());
        };
        if !is_line {
            self.cut_writer.store(task, Relaxed);
        }
        Err(refusal)
    }
}
