// SPDX-License-Identifier: GPL-2.0

//! The file `last_error`, in sysfs and configfs. A write itself can return only an errno.

use super::log::Refusal;
use crate::model::Printable;
use kernel::{fmt, new_mutex, prelude::*, sync::Mutex};

/// The bytes that are shown from each end of a long cause, so that it fits in a page. The middle
/// of such a cause is a path, and the reason comes after it.
const END_BYTES: usize = 2000;

/// The latest refused write to one folder: the file's name, and the refusal.
///
/// A write that succeeds does not clear it. Otherwise another process, or the newline that a shell
/// sends after a value, could take the cause away before the writer has read it.
#[pin_data]
pub(crate) struct LastError {
    #[pin]
    refused: Mutex<Option<(&'static CStr, Refusal)>>,
}

impl LastError {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self { refused <- new_mutex!(None) })
    }

    /// Logs and keeps the refusal of a write to `folder/file`, and returns its errno. It allocates
    /// nothing, so an older cause never stands in for this one.
    pub(crate) fn record(&self, folder: &CStr, file: &'static CStr, refusal: Refusal) -> Error {
        let error = refusal.report(fmt!("{}: {file}", Printable(folder.to_bytes())));
        *self.refused.lock() = Some((file, refusal));
        error
    }

    /// Writes `FILE: CAUSE`, or nothing if no write has been refused.
    pub(crate) fn show(&self, out: &mut dyn fmt::Write) -> fmt::Result {
        let Some((file, refusal)) = &*self.refused.lock() else {
            return Ok(());
        };
        let text = refusal.cause().map_or(&[][..], CStr::to_bytes);
        if text.len() <= 2 * END_BYTES {
            return out.write_fmt(fmt!("{}: {}", *file, refusal));
        }
        // Leaves out the bytes of a character that is cut in two.
        let whole = |part: &[u8], out: &mut dyn fmt::Write| {
            let mut chunks = part.utf8_chunks();
            chunks.try_for_each(|chunk| write!(out, "{}", Printable(chunk.valid().as_bytes())))
        };
        out.write_fmt(fmt!("{}: ", *file))?;
        whole(&text[..END_BYTES], out)?;
        out.write_str("...")?;
        whole(&text[text.len() - END_BYTES..], out)
    }
}
