// SPDX-License-Identifier: GPL-2.0

//! Errors that carry their cause to the kernel log.

use super::ffi;
use crate::model::{util::parse::ParseError, FaultError, LogLine, Printable, SpecError};
use kernel::{bindings, fmt, prelude::*, str::CString, types::Opaque};

/// An errno for the caller, and a sentence for the person who reads the log or `last_error`.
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

    pub(crate) fn errno(&self) -> Error {
        self.error
    }

    /// `None` if there is only the errno, as when memory ran out.
    pub(super) fn cause(&self) -> Option<&CStr> {
        self.cause.as_deref()
    }

    /// Logs one rate-limited line about `subject`, and returns the errno.
    pub(crate) fn report(&self, subject: fmt::Arguments<'_>) -> Error {
        // SAFETY: The shim's state is static, and `___ratelimit` locks it in any context.
        if unsafe { ffi::secata_may_log() } {
            pr_err!("{}\n", LogLine(fmt!("{subject}: {}", self)));
        }
        self.error
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cause {
            Some(cause) => fmt::Display::fmt(&Printable(cause.to_bytes()), f),
            None => write!(f, "failed with {:?}", self.error),
        }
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

impl From<ParseError<'_>> for Refusal {
    fn from(error: ParseError<'_>) -> Self {
        Self::new(EINVAL, format_args!("{error}"))
    }
}

impl From<FaultError> for Refusal {
    fn from(error: FaultError) -> Self {
        Self::new(EINVAL, format_args!("{error}"))
    }
}

impl From<SpecError> for Refusal {
    fn from(error: SpecError) -> Self {
        let errno = if error == SpecError::NoMemory {
            ENOMEM
        } else {
            EINVAL
        };
        Self::new(errno, format_args!("{error}"))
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

/// The kernel's macros take only the kernel's own `Display`.
impl fmt::Display for Printable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        core::fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for LogLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        core::fmt::Display::fmt(self, f)
    }
}
