// SPDX-License-Identifier: GPL-2.0

//! The spare area's slots, and the record of where the data in each came from.
//!
//! The area lies in the [`Storage`] just after the last sector. It has a slot for each of its
//! sectors, and then an origin for each slot. An origin is the LBA that the slot's data came from,
//! plus 1, or 0 for a free slot. So an area of zeros is an empty one, and takes no space.
//!
//! A crash can keep a slot's data and lose its origin. Such a slot counts as free, and every change
//! of key clears it.

use crate::model::{AbortReason, Extents, Provisioning, Spec, Storage};
use core::ops::Range;
use zerocopy::{little_endian::U64, IntoBytes as _};

/// The slots whose origins share a block of 512 bytes.
const GROUP: u64 = 64;
const ORIGIN_LEN: u64 = 8;
const FREE: u64 = 0;

type Origins = [U64; GROUP as usize];

#[derive(Clone, Copy)]
pub struct Spare {
    /// Where the area starts in the storage.
    start: u64,
    slots: u64,
    sector_size: u64,
    /// No slot before this one is free. That is not saved, but found again from the origins.
    next: u64,
}

impl Spare {
    pub fn new(spec: &Spec) -> Self {
        Self {
            start: spec.medium_len(),
            slots: spec.spare_sectors,
            sector_size: spec.sector_size.into(),
            next: 0,
        }
    }

    /// Where the slots lie in the storage.
    pub fn data(&self) -> Range<u64> {
        self.start..self.offset(self.slots)
    }

    /// The bytes of the slots and their origins.
    pub fn storage_len(&self) -> u64 {
        self.origins_offset(self.slots.next_multiple_of(GROUP)) - self.start
    }

    fn offset(&self, slot: u64) -> u64 {
        self.start + slot * self.sector_size
    }

    /// Where the origins of the group with `slot` lie.
    fn origins_offset(&self, slot: u64) -> u64 {
        self.offset(self.slots) + (slot - slot % GROUP) * ORIGIN_LEN
    }

    fn load_origins(
        &self,
        storage: &mut (impl Storage + ?Sized),
        slot: u64,
    ) -> Result<Origins, AbortReason> {
        let mut origins = [U64::ZERO; GROUP as usize];
        storage.load(self.origins_offset(slot), origins.as_mut_bytes())?;
        Ok(origins)
    }

    /// Whether a slot may be free.
    pub(super) fn has_room(&self) -> bool {
        self.next < self.slots
    }

    pub(super) fn next_slot(&self) -> u64 {
        self.next
    }

    /// Looks for free slots from the first one again, since some may have been cleared.
    pub(in crate::model) fn rewind(&mut self) {
        self.next = 0;
    }

    /// Puts `data`, which the sectors from `lba` on have held, in the first free slots. What finds
    /// none is dropped.
    pub(super) fn keep(
        &mut self,
        storage: &mut impl Storage,
        mut lba: u64,
        mut data: &[u8],
    ) -> Result<(), AbortReason> {
        while self.has_room() && !data.is_empty() {
            let mut origins = self.load_origins(storage, self.next)?;
            let ahead = origins.iter_mut().skip((self.next % GROUP) as usize);
            let mut ahead = ahead.take((self.slots - self.next) as usize).peekable();
            while ahead.next_if(|origin| origin.get() != FREE).is_some() {
                self.next += 1;
            }
            let free = ahead.take_while(|origin| origin.get() == FREE);
            let mut taken = 0;
            for (origin, _) in free.zip(data.chunks(self.sector_size as usize)) {
                taken += 1;
                origin.set(lba + taken);
            }
            if taken > 0 {
                let kept;
                (kept, data) = data.split_at((taken * self.sector_size) as usize);
                storage.store(self.offset(self.next), kept)?;
                storage.store(self.origins_offset(self.next), origins.as_bytes())?;
                self.next += taken;
                lba += taken;
            }
        }
        Ok(())
    }
}

/// The work of clearing the spare area, and how far it has got.
#[derive(Clone, Copy)]
pub struct Clearing {
    spare: Spare,
    /// The byte of the storage at which to go on.
    position: u64,
}

impl Clearing {
    pub fn new(spare: Spare) -> Self {
        Self {
            spare,
            position: spare.start,
        }
    }

    fn end(&self) -> u64 {
        self.spare.start + self.spare.storage_len()
    }

    /// The slot at the position.
    fn slot(&self) -> u64 {
        (self.position - self.spare.start) >> self.spare.sector_size.trailing_zeros()
    }

    pub fn is_done(&self) -> bool {
        self.position >= self.end()
    }

    /// Does the next piece of the work. A slot stays only if its data came from outside `erased`,
    /// which counts the bytes of the sectors.
    pub fn step(&mut self, storage: &mut dyn Storage, erased: &Extents) -> Result<(), AbortReason> {
        let data_end = self.spare.data().end;
        if *erased == Extents::of(0..self.spare.start) {
            let mut left = self.position..self.end();
            storage.zero_some(&mut left, Provisioning::Unmap)?;
            self.position = left.start;
        } else if self.position >= data_end {
            self.position = self.end();
        } else {
            let blank_end = storage.blank_end(self.position..data_end)?;
            // A crash in the middle of this work can leave origins whose data is gone.
            let origins = self.spare.origins_offset(self.slot())..self.end();
            let free_slots = (storage.blank_end(origins)? - data_end) / ORIGIN_LEN;
            let blank_end = blank_end.min(self.spare.offset(free_slots));
            self.position = if blank_end > self.position {
                blank_end
            } else {
                self.clear_group(storage, erased)?
            };
        }
        Ok(())
    }

    /// Works on the group of slots at the position, and returns where that group ends.
    fn clear_group(&self, storage: &mut dyn Storage, erased: &Extents) -> Result<u64, AbortReason> {
        let spare = &self.spare;
        let first = self.slot() / GROUP * GROUP;
        let stays = |origin: &U64| {
            let offset = origin
                .get()
                .checked_sub(1)
                .and_then(|lba| lba.checked_mul(spare.sector_size));
            offset.is_some_and(|offset| !erased.iter().any(|bytes| bytes.contains(&offset)))
        };
        let mut origins = spare.load_origins(storage, first)?;
        let mut slot = first;
        for run in origins.chunk_by_mut(|one, next| stays(one) == stays(next)) {
            let end = spare.slots.min(slot + run.len() as u64);
            if !run.iter().any(stays) {
                let mut bytes = spare.offset(slot)..spare.offset(end);
                while !bytes.is_empty() {
                    storage.zero_some(&mut bytes, Provisioning::Unmap)?;
                }
                run.fill(U64::new(FREE));
            }
            slot = end;
        }
        storage.store(spare.origins_offset(first), origins.as_bytes())?;
        Ok(spare.offset(slot))
    }
}
