// SPDX-License-Identifier: GPL-2.0

//! A sparse drive in RAM.

mod write;

use super::{
    tree::{self, ExtentSlot, Leaf, Tree, EXTENT, LEAF, PAGE},
    wiped::WipedLeaf,
    Budget, Contents, Run,
};
use crate::{
    model::{Fill, RangeMap},
    sys::{
        buffer::Sink,
        heap::Kernel,
        slot::Either::{Left as Whole, Right as Pages},
        task::{cond_resched, with_noio},
        wipe::Wiper,
    },
};
use core::ops::Range;
use kernel::{prelude::*, sync::Arc};

const SECTOR: usize = 512;

/// Data that has left a [`Ram`]. Dropping it overwrites and frees it, which needs no lock.
pub(super) struct DetachedLeaf {
    leaf: Option<KBox<Leaf>>,
    budget: Arc<Budget>,
}

impl DetachedLeaf {
    /// Overwrites the data, and leaves its memory for the budget to free.
    pub(super) fn wipe(mut self, wiper: Wiper) {
        if let Some(leaf) = self.leaf.take() {
            self.budget.free_later(WipedLeaf::wipe(leaf, wiper));
        }
    }
}

impl Drop for DetachedLeaf {
    fn drop(&mut self) {
        if let Some(leaf) = &mut self.leaf {
            self.budget
                .refund(leaf.iter_mut().map(tree::bytes_in).sum());
        }
    }
}

pub(crate) struct Ram {
    size: usize,
    tree: Tree,
    /// What sectors without memory read as, where that is not zeros.
    background: RangeMap<Kernel, Fill, { 1 << 20 }>,
    budget: Arc<Budget>,
}

/// Cuts `range` at the multiples of `UNIT`. Yields each unit's number, and the part inside it.
#[inline]
fn cut<const UNIT: usize>(mut range: Range<usize>) -> impl Iterator<Item = (usize, Range<usize>)> {
    core::iter::from_fn(move || {
        let (unit, offset) = (range.start / UNIT, range.start % UNIT);
        let len = range.len().min(UNIT - offset);
        range.start += len;
        (len > 0).then_some((unit, offset..offset + len))
    })
}

fn indices(range: Range<u64>) -> Range<usize> {
    range.start as usize..range.end as usize
}

impl Ram {
    pub(crate) fn new(size: u64, budget: Arc<Budget>) -> Result<Self> {
        let size = size.try_into()?;
        Ok(Self {
            size,
            tree: Tree::new(size)?,
            background: RangeMap::default(),
            budget,
        })
    }

    pub(super) fn budget(&self) -> &Arc<Budget> {
        &self.budget
    }

    #[inline(always)]
    pub(super) fn read(&self, range: Range<u64>, sink: &mut Sink<'_>) {
        for (index, part) in cut::<EXTENT>(indices(range)) {
            let base = index * EXTENT;
            match self.tree.get(index) {
                Some(Whole(memory)) => memory.read(part, sink),
                Some(Pages(pages)) => {
                    for (page, part) in cut::<PAGE>(part) {
                        match pages[page].get() {
                            Some(memory) => memory.read(part, sink),
                            None => self.read_background(base + page * PAGE, part, sink),
                        }
                    }
                }
                None => self.read_background(base, part, sink),
            }
        }
    }

    fn read_background(&self, base: usize, part: Range<usize>, sink: &mut Sink<'_>) {
        if self.background.is_empty() {
            return sink.put_zeros(part.len());
        }
        for offset in part.step_by(SECTOR) {
            let mut sector = [0; SECTOR];
            self.paint_background(base + offset, &mut sector);
            sink.put(&sector);
        }
    }

    /// Paints the background from `position` on into `zeroed`.
    fn paint_background(&self, position: usize, zeroed: &mut [u8]) {
        let position = position as u64;
        for (part, fill) in self
            .background
            .within(position..position + zeroed.len() as u64)
        {
            let inside = indices(part.start - position..part.end - position);
            fill.paint(part.start, &mut zeroed[inside]);
        }
    }

    /// An extent counts as stored if any of its pages is.
    pub(super) fn first_run(&self, range: Range<u64>) -> Run {
        let (fill, fill_end) = match self.background.within(range.clone()).next() {
            Some((part, fill)) if part.start == range.start => (fill, part.end),
            Some((part, _)) => (Fill::Zeros, part.start),
            None => (Fill::Zeros, range.end),
        };
        let Range { start, end } = indices(range.start..fill_end);
        let first = start / EXTENT;
        let (contents, end) = match self.tree.next_extent(first..end.div_ceil(EXTENT)) {
            Some(stored) if stored == first => {
                // A leaf at most, so that the drive is not kept waiting.
                let last = first + LEAF / EXTENT;
                let gap = (first..last).find(|at| self.tree.get(*at).is_none());
                (Contents::Stored, end.min(gap.unwrap_or(last) * EXTENT))
            }
            Some(stored) => (Contents::Unstored(fill), stored * EXTENT),
            None => (Contents::Unstored(fill), end),
        };
        Run {
            bytes: range.start..end as u64,
            contents,
        }
    }

    /// Makes the front of `range` read as `fill`, up to the end of the first leaf with data in it,
    /// and takes that off `range`. The work is in proportion to the data, not to the range.
    pub(super) fn clear_some(
        &mut self,
        range: &mut Range<u64>,
        fill: Fill,
    ) -> Result<DetachedLeaf> {
        let part = self.take_front(range, fill)?;
        let taken = part.and_then(|(leaf, part)| self.clear_leaf(leaf, part, fill));
        Ok(self.detached(taken))
    }

    /// As `clear_some` with zeros, but frees nothing.
    pub(super) fn zero_some_in_place(&mut self, range: &mut Range<u64>) -> Result {
        let part = self.take_front(range, Fill::Zeros)?;
        let part = part.and_then(|(leaf, part)| Some((self.tree.leaf_mut(leaf)?, part)));
        let Some((leaf, part)) = part else {
            return Ok(());
        };
        for (extent, part) in cut::<EXTENT>(part) {
            match leaf[extent].get_mut() {
                Some(Whole(memory)) => memory.bytes_mut()[part].fill(0),
                Some(Pages(pages)) => {
                    for (page, part) in cut::<PAGE>(part) {
                        if let Some(memory) = pages[page].get_mut() {
                            memory.bytes_mut()[part].fill(0);
                        }
                    }
                }
                None => (),
            }
        }
        Ok(())
    }

    /// Takes the front off `range`, and gives it the background `fill`. Returns the leaf that is
    /// left to clear, if there is one, and the part of it.
    fn take_front(
        &mut self,
        range: &mut Range<u64>,
        fill: Fill,
    ) -> Result<Option<(usize, Range<usize>)>> {
        let Range { start, end } = indices(range.clone());
        let leaf = self.tree.next_leaf(start / LEAF..end.div_ceil(LEAF));
        let end = leaf.map_or(end, |leaf| end.min((leaf + 1) * LEAF));
        let background = Some(fill).filter(|fill| *fill != Fill::Zeros);
        with_noio(|| self.background.set(range.start..end as u64, background))?;
        range.start = end as u64;

        Ok(leaf.map(|leaf| {
            let base = leaf * LEAF;
            // What lies past the drive's end must not keep its last extent from being freed.
            let end = if end < self.size { end - base } else { LEAF };
            (leaf, start.saturating_sub(base)..end)
        }))
    }

    /// Returns the leaf if nothing that is in it is to stay.
    fn clear_leaf(&mut self, index: usize, part: Range<usize>, fill: Fill) -> Option<KBox<Leaf>> {
        let leaf = self.tree.leaf_mut(index)?;
        if part.len() < LEAF {
            for (extent, part) in cut::<EXTENT>(part) {
                let position = index * LEAF + extent * EXTENT;
                self.budget
                    .refund(clear_extent(&mut leaf[extent], position, part, fill));
            }
            if leaf.iter().any(|slot| slot.get().is_some()) {
                return None;
            }
        }
        self.tree.take_leaf(index)
    }

    fn detached(&self, leaf: Option<KBox<Leaf>>) -> DetachedLeaf {
        let budget = self.budget.clone();
        DetachedLeaf { leaf, budget }
    }
}

/// Frees what `part` covers of the extent at `position`, and paints the rest of `part`.
/// Returns the bytes freed.
fn clear_extent(slot: &mut ExtentSlot, position: usize, part: Range<usize>, fill: Fill) -> usize {
    let paint = |bytes: &mut [u8], base: usize, part: Range<usize>| {
        fill.paint((base + part.start) as u64, &mut bytes[part]);
    };
    let before = tree::bytes_in(slot);
    let Some(extent) = slot.get_mut() else {
        return 0;
    };
    match extent {
        _ if part.len() == EXTENT => {
            slot.take();
            return before;
        }
        Whole(memory) => paint(memory.bytes_mut(), position, part),
        Pages(pages) => {
            for (page, part) in cut::<PAGE>(part) {
                match pages[page].get_mut() {
                    Some(memory) if part.len() < PAGE => {
                        paint(memory.bytes_mut(), position + page * PAGE, part);
                    }
                    _ => drop(pages[page].take()),
                }
            }
        }
    }
    let after = tree::bytes_in(slot);
    if after == 0 {
        slot.take();
    }
    before - after
}

impl Drop for Ram {
    fn drop(&mut self) {
        let mut leaves = 0..self.size.div_ceil(LEAF);
        while let Some(leaf) = self.tree.next_leaf(leaves.clone()) {
            let taken = self.tree.take_leaf(leaf);
            drop(self.detached(taken));
            leaves.start = leaf + 1;
            cond_resched();
        }
    }
}
