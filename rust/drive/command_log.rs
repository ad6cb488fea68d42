// SPDX-License-Identifier: GPL-2.0

//! The latest commands and resets.

use crate::{
    model::{Feature, LogEvent, Spec},
    sys::task::uptime,
};
use kernel::{fmt, prelude::*, time::Delta};

const LEN: usize = 128;
/// Each method takes three entries, and one run of cryptsetup calls some fifty.
const LEN_WITH_OPAL: usize = 512;

#[derive(Clone, Copy)]
pub(crate) struct Entry(Delta, LogEvent);

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let micros = self.0.as_micros_ceil();
        write!(
            f,
            "{}.{:06} {}",
            micros / 1_000_000,
            micros % 1_000_000,
            self.1
        )
    }
}

pub(super) struct CommandLog {
    ring: KVVec<Option<Entry>>,
    next: usize,
}

impl CommandLog {
    pub(super) fn new(spec: &Spec) -> Result<Self> {
        let len = if spec.has(Feature::Opal) {
            LEN_WITH_OPAL
        } else {
            LEN
        };
        let ring = KVVec::from_elem(None, len, GFP_KERNEL)?;
        Ok(Self { ring, next: 0 })
    }

    pub(super) fn push(&mut self, event: LogEvent) {
        self.ring[self.next] = Some(Entry(uptime(), event));
        self.next = (self.next + 1) % self.ring.len();
    }

    /// Oldest first.
    pub(super) fn iter(&self) -> impl Iterator<Item = &Entry> {
        let (newer, older) = self.ring.split_at(self.next);
        Iterator::chain(older.iter(), newer).flatten()
    }
}
