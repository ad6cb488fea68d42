// SPDX-License-Identifier: GPL-2.0

//! Failures of the storage. An errno becomes a [`AbortReason`] only here, and so only through the log.

use super::Drive;
use crate::{
    media::Media,
    model::{AbortReason, LogLine},
    sys::compat::EDQUOT,
};
use core::ops::Range;
use kernel::{fmt, prelude::*};

/// A failure of the media or of the state file, which has been logged.
#[derive(Clone, Copy)]
pub(super) struct StorageFailure(Error);

impl From<StorageFailure> for AbortReason {
    fn from(failure: StorageFailure) -> Self {
        match failure.0 {
            ENOSPC | EDQUOT => Self::NoSpace,
            _ => Self::StorageError,
        }
    }
}

impl From<StorageFailure> for Error {
    fn from(failure: StorageFailure) -> Self {
        failure.0
    }
}

/// The note for [`Drive::failed_on`] that tells a full budget from a full file system.
pub(super) fn limit_note(media: &Media, error: Error) -> &'static str {
    match (media, error) {
        (Media::Ram(_), ENOSPC) => ", as ram_limit_mb is reached",
        _ => "",
    }
}

impl Drive {
    /// Logs that the drive cannot do `action`.
    #[cold]
    pub(super) fn failed_to(&self, action: fmt::Arguments<'_>, error: Error) -> StorageFailure {
        if self.log_limit.allows(&self.name) {
            let (name, action, errno) = (&*self.name, LogLine(action), -error.to_errno());
            match error.name() {
                Some(symbol) => pr_err!("{name}: cannot {action}: {symbol} (errno {errno})\n"),
                None => pr_err!("{name}: cannot {action}: errno {errno}\n"),
            }
        }
        StorageFailure(error)
    }

    /// Logs that the drive cannot `verb` the sectors of `bytes`.
    #[cold]
    pub(super) fn failed_on(
        &self,
        verb: &str,
        bytes: &Range<u64>,
        note: &str,
        error: Error,
    ) -> StorageFailure {
        if bytes.start >= self.spec.medium_len() {
            return self.failed_to(fmt!("{verb} its spare area{note}"), error);
        }
        let first = self.spec.sectors_in(bytes.start);
        let last = self.spec.sectors_in(bytes.end).saturating_sub(1);
        self.failed_to(fmt!("{verb} sectors {first}-{last}{note}"), error)
    }

    /// Logs a failure that an erase or a discard worked around.
    pub(super) fn log_failed_read(&self, media: &Media) {
        if let Media::Image(image) = media {
            if let Err(error) = image.take_failed_read() {
                self.failed_to(fmt!("read the image to spare its holes"), error);
            }
        }
    }
}
