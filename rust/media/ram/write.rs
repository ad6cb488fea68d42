// SPDX-License-Identifier: GPL-2.0

//! Writes to a drive in RAM, in which zeros take no memory.
//!
//! Zeros for a place that has no memory, and reads as zeros, are dropped. Memory that a write leaves
//! all zeros is freed. That needs the store to itself, so a shared write gives up there.

use super::{cut, indices, Ram};
use crate::{
    media::{
        budget::Charge,
        tree::{Extent, Page, PageSlot, EXTENT, PAGE},
    },
    model::Fill,
    sys::{
        buffer::Source,
        memory::{Memory, MemoryBox},
        slot::Either::{Left as Whole, Right as Pages},
    },
};
use core::ops::Range;
use kernel::{alloc::Flags, prelude::*};

/// Zeros may split the background only while it has fewer runs than this, since each split moves all
/// the later runs. From then on they are stored as any other data.
const MAX_SPLIT_RUNS: usize = 1 << 14;

/// Whether a write has left some memory all zeros, so that it can be freed.
type LeftZeros = bool;

#[inline(always)]
fn overwrite<const N: usize>(
    memory: &Memory<N>,
    part: Range<usize>,
    source: &mut Source<'_>,
) -> LeftZeros {
    memory.write(part.clone(), source);
    memory.is_zeros(part) && memory.is_zeros(0..N)
}

/// `ENOSPC` means that the budget lacks the memory.
impl Ram {
    /// Writes `range` beside other writers, and allocates with `flags`. After `EAGAIN`, the caller
    /// must start again with [`Self::write`].
    #[inline(always)]
    pub(in crate::media) fn write_shared(
        &self,
        range: Range<u64>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result {
        for (index, part) in cut::<EXTENT>(indices(range)) {
            if self.write_part(index, part, source, flags)? {
                return Err(EAGAIN);
            }
        }
        Ok(())
    }

    pub(in crate::media) fn write(&mut self, range: Range<u64>, source: &mut Source<'_>) -> Result {
        for (index, part) in cut::<EXTENT>(indices(range)) {
            let (position, len) = (index * EXTENT + part.start, part.len());
            if source.starts_with_zeros(len) && self.try_unmap(position, len) {
                source.skip(len);
            } else if !self.write_part(index, part, source, GFP_KERNEL | __GFP_NOWARN)? {
                continue;
            }
            self.free_zeros(index);
        }
        Ok(())
    }

    /// Makes `len` bytes of one extent read as zeros, and frees the memory that they cover. Returns
    /// false, and changes nothing, if the background has no room for that.
    fn try_unmap(&mut self, position: usize, len: usize) -> bool {
        let mut range = position as u64..self.size.min(position + len) as u64;
        let has_room = self.background.ranges().len() < MAX_SPLIT_RUNS
            || self.background.within(range.clone()).next().is_none();
        has_room && self.clear_some(&mut range, Fill::Zeros).is_ok()
    }

    /// Frees whatever memory of the extent `index` is all zeros.
    fn free_zeros(&mut self, index: usize) {
        for page in 0..EXTENT / PAGE {
            let (position, len) = match self.tree.get(index) {
                Some(Pages(pages)) => match pages[page].get() {
                    Some(memory) if memory.is_zeros(0..PAGE) => (page * PAGE, PAGE),
                    _ => continue,
                },
                Some(Whole(memory)) if page == 0 && memory.is_zeros(0..EXTENT) => (0, EXTENT),
                Some(Whole(_)) | None => return,
            };
            self.try_unmap(index * EXTENT + position, len);
        }
    }

    /// Steps over `len` bytes of `source` if they are zeros, as is the background at `position`.
    fn skip_zeros(&self, position: usize, len: usize, source: &mut Source<'_>) -> bool {
        let range = position as u64..(position + len) as u64;
        let skips = source.starts_with_zeros(len) && self.background.within(range).next().is_none();
        if skips {
            source.skip(len);
        }
        skips
    }

    #[inline(always)]
    fn write_part(
        &self,
        index: usize,
        part: Range<usize>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result<LeftZeros> {
        match self.tree.get(index) {
            Some(extent) => self.write_extent(index, extent, part, source, flags),
            None => self.write_new_extent(index, part, source, flags),
        }
    }

    #[inline(always)]
    fn write_extent(
        &self,
        index: usize,
        extent: Extent<'_>,
        part: Range<usize>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result<LeftZeros> {
        let pages = match extent {
            Whole(memory) => return Ok(overwrite(memory, part, source)),
            Pages(pages) => pages,
        };
        let mut left_zeros = false;
        for (page, part) in cut::<PAGE>(part) {
            let position = index * EXTENT + page * PAGE;
            left_zeros |= match pages[page].get() {
                Some(memory) => overwrite(memory, part, source),
                None => self.write_new_page(&pages[page], position, part, source, flags)?,
            };
        }
        Ok(left_zeros)
    }

    fn write_new_extent(
        &self,
        index: usize,
        part: Range<usize>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result<LeftZeros> {
        if self.skip_zeros(index * EXTENT + part.start, part.len(), source) {
            return Ok(false);
        }
        // The index is not charged, so it must not grow for writes that the budget will refuse.
        drop(self.budget.charge(PAGE)?);
        let slot = self.tree.slot(index, flags)?;
        let write = |source: &mut Source<'_>| {
            self.write_extent(index, slot.get().ok_or(EIO)?, part.clone(), source, flags)
        };
        let Some((memory, charge)) = self.take_whole_extent(&part, source) else {
            slot.fill(Pages(KBox::zeroed(flags)?));
            return write(source);
        };
        match slot.fill(Whole(memory)) {
            // Another write made the extent first, and our copy is all that is left of `source`.
            Some(Whole(mut copy)) => {
                drop(charge);
                write(&mut Source::new(copy.bytes_mut()))
            }
            _ => {
                charge.keep();
                Ok(false)
            }
        }
    }

    /// Copies a whole extent out of `source`, if that is what is written, every page of it has data,
    /// and memory is at hand.
    fn take_whole_extent(
        &self,
        part: &Range<usize>,
        source: &mut Source<'_>,
    ) -> Option<(MemoryBox<EXTENT>, Charge<'_>)> {
        if part.len() < EXTENT {
            return None;
        }
        let mut ahead = source.clone();
        for _ in 0..EXTENT / PAGE {
            if ahead.starts_with_zeros(PAGE) {
                return None;
            }
            ahead.skip(PAGE);
        }
        let charge = self.budget.charge(EXTENT).ok()?;
        let memory = Memory::copy_of(source, GFP_NOWAIT | __GFP_NOWARN).ok()?;
        Some((memory, charge))
    }

    fn write_new_page(
        &self,
        slot: &PageSlot,
        position: usize,
        part: Range<usize>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result<LeftZeros> {
        if self.skip_zeros(position + part.start, part.len(), source) {
            return Ok(false);
        }
        let allocate = |source: &mut Source<'_>| Page::copy_of(source, flags);
        let charge = self.budget.charge(PAGE)?;
        let new = if part.len() == PAGE {
            allocate(source)?
        } else {
            let mut new = allocate(&mut Source::new(&[]))?;
            self.paint_background(position, new.bytes_mut());
            new.write(part.clone(), source);
            new
        };
        Ok(match slot.fill(new) {
            (page, None) => {
                charge.keep();
                page.is_zeros(0..PAGE)
            }
            (page, Some(mut late)) => overwrite(
                page,
                part.clone(),
                &mut Source::new(&late.bytes_mut()[part]),
            ),
        })
    }
}
