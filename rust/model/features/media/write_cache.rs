// SPDX-License-Identifier: GPL-2.0

//! The write cache that `faults/lose_cache` lets the power take away.
//!
//! Every write goes to the medium at once, so reads, erases and `secatactl verify` need not know of
//! the cache. It holds what the latest writes have replaced, and a loss of power puts that back.

use super::Replacement;
use crate::model::{
    AbortReason, Backend, Model, NoMemory, Platform, Secret, Spec, Storage, TryVec,
};
use core::ops::Range;

/// The bytes of the latest writes that can be lost. Older ones have reached the medium.
pub const WRITE_CACHE_LEN: u64 = 16 << 20;
/// Marks an entry whose write has become durable.
const DURABLE: u64 = u64::MAX;

/// A ring with an entry for each sector that was written. It grows until it has its full size.
pub struct WriteCache<P: Platform> {
    lbas: P::Vec<u64>,
    /// What each entry's sector held before the write.
    old_data: Secret<P>,
    /// The entry for the next sector. Once the ring is full, it is the oldest one.
    next: usize,
}

impl<P: Platform> Default for WriteCache<P> {
    fn default() -> Self {
        Self {
            lbas: Default::default(),
            old_data: Secret::default(),
            next: 0,
        }
    }
}

fn bytes_of(spec: &Spec, entries: Range<usize>) -> Range<usize> {
    let size = spec.sector_size as usize;
    entries.start * size..entries.end * size
}

impl<P: Platform> WriteCache<P> {
    pub(in crate::model) fn is_empty(&self) -> bool {
        self.lbas.is_empty()
    }

    /// Makes every write durable, and wipes the old data.
    pub(in crate::model) fn clear(&mut self) {
        *self = Self::default();
    }

    /// Keeps what `lbas` hold, since they are about to be written.
    pub(super) fn record(
        &mut self,
        backend: &mut impl Backend<P>,
        spec: &Spec,
        mut lbas: Range<u64>,
    ) -> Result<(), AbortReason> {
        let capacity = spec.sectors_in(WRITE_CACHE_LEN);
        lbas.start = lbas.start.max(lbas.end.saturating_sub(capacity));
        while !lbas.is_empty() {
            let end = capacity.min(self.next as u64 + (lbas.end - lbas.start));
            let entries = self.next..end as usize;
            self.grow(spec, entries.end).map_err(|cause| {
                backend
                    .no_room(format_args!("cache a write"), cause.into())
                    .into()
            })?;
            // A load that fails may leave anything in these entries.
            self.lbas[entries.clone()].fill(DURABLE);
            let old_data = &mut self.old_data[bytes_of(spec, entries.clone())];
            backend.load(spec.bytes(lbas.start), old_data)?;
            for (entry, lba) in self.lbas[entries].iter_mut().zip(&mut lbas) {
                *entry = lba;
            }
            self.next = if end == capacity { 0 } else { end as usize };
        }
        Ok(())
    }

    fn grow(&mut self, spec: &Spec, entries: usize) -> Result<(), NoMemory> {
        let len = bytes_of(spec, 0..entries).end;
        if len > self.old_data.len() {
            let mut larger = Secret::zeroed(len.next_power_of_two())?;
            larger[..self.old_data.len()].copy_from_slice(&self.old_data);
            self.old_data = larger;
        }
        self.lbas.try_resize(entries.max(self.lbas.len()), DURABLE)
    }

    /// Makes what `lbas` hold now durable, and wipes their old data.
    pub(super) fn forget(&mut self, spec: &Spec, lbas: Range<u64>) {
        for (entry, lba) in self.lbas.iter_mut().enumerate() {
            if lbas.contains(lba) {
                *lba = DURABLE;
                P::wipe(&mut self.old_data[bytes_of(spec, entry..entry + 1)]);
            }
        }
    }

    /// Undoes the writes, from the latest to the oldest. The power goes whatever the storage does, so
    /// a failure is only logged.
    fn undo(&self, storage: &mut impl Storage, spec: &Spec) {
        for mut entries in [0..self.next, self.next..self.lbas.len()] {
            let follows = |one: &u64, next: &u64| one.checked_add(1) == Some(*next);
            for run in self.lbas[entries.clone()].chunk_by(follows).rev() {
                let start = entries.end - run.len();
                if let Some(lba) = run.first().filter(|lba| **lba != DURABLE) {
                    let old_data = &self.old_data[bytes_of(spec, start..entries.end)];
                    let _ = storage.store(spec.bytes(*lba), old_data);
                }
                entries.end = start;
            }
        }
    }
}

impl<P: Platform> Model<P> {
    /// Says which kind the write is that comes now. With the fault off, the earlier writes become
    /// durable, since to undo one of them would also undo this one.
    pub(super) fn begin_write(&mut self, backend: &impl Backend<P>, fua: bool) -> Replacement {
        let can_lose = backend.faults().lose_cache && self.state.settings.write_cache;
        if !can_lose {
            self.write_cache.clear();
        }
        if can_lose && !fua {
            Replacement::CachedWrite
        } else {
            Replacement::Write
        }
    }

    /// Loses the writes that are not durable, if the fault says so.
    pub(in crate::model) fn lose_cache(&mut self, backend: &mut impl Backend<P>) {
        if backend.faults().lose_cache && !self.write_cache.is_empty() {
            self.overwrites += 1;
            self.write_cache.undo(backend, &self.spec);
            let _ = backend.sync(None);
        }
        self.write_cache.clear();
    }
}
