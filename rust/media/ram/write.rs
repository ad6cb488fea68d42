// SPDX-License-Identifier: GPL-2.0

//! Writes to a drive in RAM, in which zeros take no memory.
//!
//! Zeros for a place that has no memory, and reads as zeros, are dropped. Memory that a write leaves
//! all zeros is freed. That needs the store to itself, so a shared write gives up there.

use super::{cut, indices, Ram};
use crate::{
    media::{
        budget::Charge,
        tree::{Extent, Page, EXTENT, PAGE},
    },
    model::Fill,
    sys::{
        buffer::Source,
        memory::Memory,
        slot::{
            Either::{Left as Whole, Right as Pages},
            Slot,
        },
    },
};
use core::ops::Range;
use kernel::{alloc::Flags, prelude::*};

/// Copies `part` from `source`. Returns whether `memory` is then all zeros.
#[inline(always)]
fn overwrite<const N: usize>(
    memory: &Memory<N>,
    part: Range<usize>,
    source: &mut Source<'_>,
) -> bool {
    memory.write(part.clone(), source);
    memory.is_zeros(part) && memory.is_zeros(0..N)
}

/// `ENOSPC` means that the budget lacks the memory. A function that returns a `bool` tells whether
/// it has left memory that is all zeros.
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
            if source.starts_with_zeros(part.len()) {
                self.unmap(index * EXTENT + part.start, part.len())?;
                source.skip(part.len());
            } else if !self.write_part(index, part, source, GFP_KERNEL | __GFP_NOWARN)? {
                continue;
            }
            self.free_zeros(index)?;
        }
        Ok(())
    }

    /// Makes `len` bytes of one extent read as zeros, and frees the memory that they cover.
    fn unmap(&mut self, position: usize, len: usize) -> Result {
        let mut range = position as u64..self.size.min(position + len) as u64;
        self.clear_some(&mut range, Fill::Zeros).map(drop)
    }

    /// Frees whatever memory of the extent `index` is all zeros.
    fn free_zeros(&mut self, index: usize) -> Result {
        for page in 0..EXTENT / PAGE {
            match self.tree.get(index) {
                Some(Pages(pages)) => {
                    if pages[page]
                        .get()
                        .is_some_and(|memory| memory.is_zeros(0..PAGE))
                    {
                        self.unmap(index * EXTENT + page * PAGE, PAGE)?;
                    }
                }
                Some(Whole(memory)) if memory.is_zeros(0..EXTENT) => {
                    self.unmap(index * EXTENT, EXTENT)?
                }
                Some(Whole(_)) | None => break,
            }
        }
        Ok(())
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
    ) -> Result<bool> {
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
    ) -> Result<bool> {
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
    ) -> Result<bool> {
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
    ) -> Option<(KBox<Memory<EXTENT>>, Charge<'_>)> {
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
        slot: &Slot<Page>,
        position: usize,
        part: Range<usize>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result<bool> {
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
