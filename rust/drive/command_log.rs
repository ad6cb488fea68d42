// SPDX-License-Identifier: GPL-2.0

//! The latest commands and resets. It holds registers only, and so never a password.

use crate::{
    model::{
        ata::{opcode, Registers, Reset, Taskfile},
        keyword::Keyword,
        Reason,
    },
    sys::task::uptime,
};
use core::fmt::Write;
use kernel::{fmt, prelude::*, time::Delta};

const LEN: usize = 128;

#[derive(Clone, Copy)]
pub(super) enum LogEvent {
    Command(Taskfile, Registers, Option<Reason>),
    Reset(Reset),
}

#[derive(Clone, Copy)]
pub(crate) struct Entry(Delta, LogEvent);

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let micros = self.0.as_micros_ceil();
        write!(f, "{}.{:06} ", micros / 1_000_000, micros % 1_000_000)?;
        let (taskfile, Registers { status, error, .. }, reason) = match self.1 {
            LogEvent::Command(taskfile, registers, reason) => (taskfile, registers, reason),
            LogEvent::Reset(reset) => return write!(f, "reset={}", reset.name()),
        };
        let Taskfile {
            command,
            feature,
            count,
            lba,
            device,
        } = taskfile;
        write!(
            f,
            "cmd={command:02x} feature={feature:04x} count={count:04x} lba={lba:012x} \
             device={device:02x} status={status:02x} error={error:02x} reason={} name=",
            reason.map_or("none", Reason::name)
        )?;
        opcode::name(command)
            .chars()
            .try_for_each(|letter| f.write_char(if letter == '_' { '-' } else { letter }))
    }
}

pub(super) struct CommandLog {
    ring: KVVec<Option<Entry>>,
    next: usize,
}

impl CommandLog {
    pub(super) fn new() -> Result<Self> {
        let ring = KVVec::from_elem(None, LEN, GFP_KERNEL)?;
        Ok(Self { ring, next: 0 })
    }

    pub(super) fn push(&mut self, event: LogEvent) {
        self.ring[self.next] = Some(Entry(uptime(), event));
        self.next = (self.next + 1) % LEN;
    }

    /// Oldest first.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Entry> {
        let (newer, older) = self.ring.split_at(self.next);
        Iterator::chain(older.iter(), newer).flatten()
    }
}
