// SPDX-License-Identifier: GPL-2.0

//! Errors that carry their cause to the kernel log.

use super::ffi;
use kernel::{bindings, fmt, prelude::*, str::BStr, str::CString, types::Opaque};

/// An errno for the caller, and a sentence for the person who reads the log.
#[derive(Debug)]
pub(crate) struct Refusal {
    error: Error,
    cause: Option<CString>,
}

/// Makes a [`Refusal`] from an errno and a format string.
macro_rules! refusal {
    ($error:expr, $($cause:tt)+) => {
        $crate::sys::log::Refusal::new($error, ::kernel::prelude::fmt!($($cause)+))
    };
}
pub(crate) use refusal;

impl Refusal {
    pub(crate) fn new(error: Error, cause: fmt::Arguments<'_>) -> Self {
        let cause = CString::try_from_fmt(cause).ok();
        Self { error, cause }
    }

    /// Says which setting is refused.
    pub(crate) fn about(self, setting: fmt::Arguments<'_>) -> Self {
        match &self.cause {
            Some(cause) => refusal!(self.error, "{setting}: {}", Printable(cause.to_bytes())),
            None => self,
        }
    }

    /// Logs one rate-limited line about `subject`, and returns the errno.
    pub(crate) fn report(self, subject: fmt::Arguments<'_>) -> Error {
        // SAFETY: The shim's state is static, and `___ratelimit` locks it in any context.
        if unsafe { ffi::secata_may_log() } {
            match &self.cause {
                Some(cause) => pr_err!("{subject}: {}\n", Printable(cause.to_bytes())),
                None => pr_err!("{subject}: failed with {:?}\n", self.error),
            }
        }
        self.error
    }
}

impl<E: Into<Error>> From<E> for Refusal {
    fn from(error: E) -> Self {
        Self {
            error: error.into(),
            cause: None,
        }
    }
}

/// Lets a source of messages log ten lines in five seconds.
#[pin_data]
pub(crate) struct RateLimit {
    #[pin]
    state: Opaque<bindings::ratelimit_state>,
}

// SAFETY: The state is not tied to a thread.
unsafe impl Send for RateLimit {}
// SAFETY: `___ratelimit` does its own locking.
unsafe impl Sync for RateLimit {}

impl RateLimit {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `slot` is valid for writes, and the shim initialises all of it.
            state <- Opaque::ffi_init(|slot| unsafe { ffi::secata_ratelimit_default_init(slot) }),
        })
    }

    /// Whether a line may be logged now. The count of those that were not is logged under `name`.
    pub(crate) fn allows(&self, name: &CStr) -> bool {
        // SAFETY: The state is initialised and pinned, and `name` is a C string.
        unsafe { bindings::___ratelimit(self.state.get(), name.as_char_ptr()) != 0 }
    }
}

/// Shows a user's bytes as they are, accents included, unless they could garble the log.
pub(crate) struct Printable<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match core::str::from_utf8(self.0) {
            Ok(text) if !text.bytes().any(|byte| byte.is_ascii_control()) => f.write_str(text),
            _ => fmt::Display::fmt(BStr::from_bytes(self.0), f),
        }
    }
}
