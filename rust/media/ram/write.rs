// SPDX-License-Identifier: GPL-2.0

//! Writes to a drive in RAM.

use super::{cut, indices, Ram};
use crate::{
    media::{
        budget::Charge,
        tree::{Extent, Page, EXTENT, PAGE},
    },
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

impl Ram {
    /// Writes `range`, and allocates with `flags`. `ENOSPC` if the budget lacks the memory.
    #[inline(always)]
    pub(in crate::media) fn write(&self, range: Range<u64>, source: &mut Source<'_>, flags: Flags) -> Result {
        for (index, part) in cut::<EXTENT>(indices(range)) {
            match self.tree.get(index) {
                Some(extent) => self.write_extent(index, extent, part, source, flags)?,
                None => self.write_new_extent(index, part, source, flags)?,
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn write_extent(
        &self,
        index: usize,
        extent: Extent<'_>,
        part: Range<usize>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result {
        match extent {
            Whole(memory) => memory.write(part, source),
            Pages(pages) => {
                for (page, part) in cut::<PAGE>(part) {
                    let position = index * EXTENT + page * PAGE;
                    match pages[page].get() {
                        Some(memory) => memory.write(part, source),
                        None => self.write_new_page(&pages[page], position, part, source, flags)?,
                    }
                }
            }
        }
        Ok(())
    }

    fn write_new_extent(
        &self,
        index: usize,
        part: Range<usize>,
        source: &mut Source<'_>,
        flags: Flags,
    ) -> Result {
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
                Ok(())
            }
        }
    }

    /// Copies a whole extent out of `source`, if that is what is written and memory is at hand.
    fn take_whole_extent(
        &self,
        part: &Range<usize>,
        source: &mut Source<'_>,
    ) -> Option<(KBox<Memory<EXTENT>>, Charge<'_>)> {
        if part.len() < EXTENT {
            return None;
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
    ) -> Result {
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
        match slot.fill(new) {
            (_, None) => charge.keep(),
            (page, Some(mut late)) => {
                page.write(part.clone(), &mut Source::new(&late.bytes_mut()[part]));
            }
        }
        Ok(())
    }
}
