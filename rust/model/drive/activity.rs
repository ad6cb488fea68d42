// SPDX-License-Identifier: GPL-2.0

//! How much a drive has been asked to do since it was made.
//!
//! The command log is short, has no reads and writes, and cannot tell the two forms of ERASE UNIT
//! apart. These counters have all of that, and no reset clears them.

use crate::model::{
    features::sanitize::Method,
    util::keyword::{keywords, Keyword},
    AbortReason, Access, Command, Spec,
};
use core::fmt;

keywords! {
    /// What is counted. The operations from `WriteSame` on count as done when they start.
    pub enum Operation {
        Read = "read",
        Write = "write",
        Verify = "verify",
        Flush = "flush",
        Trim = "trim",
        WriteSame = "write-same",
        EraseUnit = "erase-unit",
        EnhancedEraseUnit = "enhanced-erase-unit",
        SanitizeBlockErase = "sanitize-block-erase",
        SanitizeCryptoScramble = "sanitize-crypto-scramble",
        SanitizeOverwrite = "sanitize-overwrite",
        KeyChange = "key-change",
    }
}

impl From<Method> for Operation {
    fn from(method: Method) -> Self {
        match method {
            Method::BlockErase => Self::SanitizeBlockErase,
            Method::CryptoScramble => Self::SanitizeCryptoScramble,
            Method::Overwrite { .. } => Self::SanitizeOverwrite,
        }
    }
}

/// The commands of one [`Operation`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub done: u64,
    pub failed: u64,
    /// The bytes that those which were done have read, written or verified.
    pub bytes: u64,
    /// The byte at which the latest read, write or verify began, even if it failed.
    pub offset: u64,
}

#[derive(Clone, Copy, Default)]
pub struct Activity {
    tallies: [Tally; Operation::ALL.len()],
    /// The commands of any kind that failed because the drive's storage was full.
    no_space: u64,
}

impl Activity {
    pub fn of(&self, operation: Operation) -> Tally {
        self.tallies[operation as usize]
    }

    /// Adds later commands. If there are none, the offset stays.
    pub fn add(&mut self, operation: Operation, later: Tally) {
        if (later.done, later.failed) == (0, 0) {
            return;
        }
        let tally = &mut self.tallies[operation as usize];
        *tally = Tally {
            done: tally.done.wrapping_add(later.done),
            failed: tally.failed.wrapping_add(later.failed),
            bytes: tally.bytes.wrapping_add(later.bytes),
            offset: later.offset,
        };
    }

    /// Counts an erase or a write same that the drive has accepted.
    pub(in crate::model) fn count_start(&mut self, operation: Operation) {
        let tally = &mut self.tallies[operation as usize];
        tally.done = tally.done.wrapping_add(1);
    }

    /// Counts a command that has ended.
    pub(super) fn count_end(
        &mut self,
        spec: &Spec,
        command: Command,
        outcome: Result<(), AbortReason>,
    ) {
        if outcome == Err(AbortReason::NoSpace) {
            self.no_space = self.no_space.wrapping_add(1);
        }
        let Command::Access(access) = command else {
            return;
        };
        let (operation, span) = match access {
            Access::Read(span) => (Operation::Read, Some(span)),
            Access::Write { span, .. } | Access::WriteZeros { span, .. } => {
                (Operation::Write, Some(span))
            }
            Access::Verify(span) => (Operation::Verify, Some(span)),
            Access::Flush => (Operation::Flush, None),
            Access::Trim(_) | Access::Discard(_) => (Operation::Trim, None),
        };
        let moved = span.filter(|_| outcome.is_ok());
        let tally = Tally {
            done: outcome.is_ok().into(),
            failed: outcome.is_err().into(),
            bytes: moved.map_or(0, |span| spec.bytes(span.sectors)),
            offset: span.map_or(0, |span| spec.bytes(span.lba)),
        };
        self.add(operation, tally);
    }
}

/// The text of the file `activity` in debugfs.
impl fmt::Display for Activity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for &operation in Operation::ALL {
            let (name, tally) = (operation.name(), self.of(operation));
            writeln!(
                f,
                "{name} done={} failed={} bytes={} offset={}",
                tally.done, tally.failed, tally.bytes, tally.offset
            )?;
        }
        writeln!(f, "no-space failed={}", self.no_space)
    }
}
