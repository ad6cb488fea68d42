// SPDX-License-Identifier: GPL-2.0

//! The index of a RAM drive: a radix tree that is read and grown without a lock.

use crate::sys::{
    memory::Memory,
    page_allocator::PageAllocator,
    slot::{Either, EitherSlot, Slot},
};
use core::ops::Range;
use kernel::{alloc::Flags, prelude::*};

pub(super) const PAGE: usize = 4 << 10;
pub(super) const EXTENT: usize = 64 << 10;
const LEAF_EXTENTS: usize = 128;
const BRANCH_LEAVES: usize = 512;
/// The bytes under one leaf, 8 MiB: what an erase worker claims at a time.
pub(super) const LEAF: usize = EXTENT * LEAF_EXTENTS;

/// An extent that was first written all at once. One allocation is far quicker to find, and to
/// free, than 16.
pub(super) type Whole = Memory<EXTENT>;
pub(super) type Page = Memory<PAGE>;
pub(super) type PageSlot = Slot<Page, PageAllocator>;
pub(super) type Pages = [PageSlot; EXTENT / PAGE];
pub(super) type ExtentSlot = EitherSlot<Whole, Pages>;
pub(super) type Extent<'a> = Either<&'a Whole, &'a Pages>;

/// The bytes of data in an extent.
pub(super) fn bytes_in(slot: &mut ExtentSlot) -> usize {
    match slot.get_mut() {
        Some(Either::Left(_)) => EXTENT,
        Some(Either::Right(pages)) => pages.iter_mut().filter_map(Slot::get_mut).count() * PAGE,
        None => 0,
    }
}

pub(super) type Leaf = [ExtentSlot; LEAF_EXTENTS];
type Branch = [Slot<Leaf>; BRANCH_LEAVES];

/// Extents by number. Every number given to it is below the size that it was made for.
pub(super) struct Tree(KVVec<Slot<Branch>>);

/// Returns the node in `slot`, which is made empty if it is missing.
fn node<T: Zeroable>(slot: &Slot<T>, flags: Flags) -> Result<&T> {
    match slot.get() {
        Some(node) => Ok(node),
        None => Ok(slot.fill(KBox::zeroed(flags)?).0),
    }
}

fn is_empty(leaves: &[Slot<Leaf>]) -> bool {
    leaves.iter().all(|slot| slot.get().is_none())
}

impl Tree {
    pub(super) fn new(bytes: usize) -> Result<Self> {
        let count = bytes.div_ceil(LEAF * BRANCH_LEAVES);
        let mut branches = KVVec::with_capacity(count, GFP_KERNEL)?;
        for _ in 0..count {
            branches.push(Slot::empty(), GFP_KERNEL)?;
        }
        Ok(Self(branches))
    }

    #[inline]
    pub(super) fn get(&self, extent: usize) -> Option<Extent<'_>> {
        let leaf = extent / LEAF_EXTENTS;
        let branch = self.0.get(leaf / BRANCH_LEAVES)?.get()?;
        branch[leaf % BRANCH_LEAVES].get()?[extent % LEAF_EXTENTS].get()
    }

    /// The slot for `extent`, with the nodes above it made.
    pub(super) fn slot(&self, extent: usize, flags: Flags) -> Result<&ExtentSlot> {
        let leaf = extent / LEAF_EXTENTS;
        let branch = node(self.0.get(leaf / BRANCH_LEAVES).ok_or(EINVAL)?, flags)?;
        Ok(&node(&branch[leaf % BRANCH_LEAVES], flags)?[extent % LEAF_EXTENTS])
    }

    /// The first of `leaves` that exists. Missing branches are stepped over whole.
    pub(super) fn next_leaf(&self, mut leaves: Range<usize>) -> Option<usize> {
        while let Some(leaf) = leaves.next() {
            match self.0.get(leaf / BRANCH_LEAVES)?.get() {
                Some(branch) if branch[leaf % BRANCH_LEAVES].get().is_some() => return Some(leaf),
                Some(_) => (),
                None => leaves.start = leaves.start.next_multiple_of(BRANCH_LEAVES),
            }
        }
        None
    }

    /// The first of `extents` that has memory.
    pub(super) fn next_extent(&self, mut extents: Range<usize>) -> Option<usize> {
        loop {
            let leaf =
                self.next_leaf(extents.start / LEAF_EXTENTS..extents.end.div_ceil(LEAF_EXTENTS))?;
            let first = extents.start.max(leaf * LEAF_EXTENTS);
            extents.start = (leaf + 1) * LEAF_EXTENTS;
            let found = (first..extents.start.min(extents.end)).find(|at| self.get(*at).is_some());
            if found.is_some() {
                return found;
            }
        }
    }

    pub(super) fn leaf_mut(&mut self, leaf: usize) -> Option<&mut Leaf> {
        self.0.get_mut(leaf / BRANCH_LEAVES)?.get_mut()?[leaf % BRANCH_LEAVES].get_mut()
    }

    /// Takes a leaf out, and frees its branch if that is left empty.
    pub(super) fn take_leaf(&mut self, leaf: usize) -> Option<KBox<Leaf>> {
        let slot = self.0.get_mut(leaf / BRANCH_LEAVES)?;
        let branch = slot.get_mut()?;
        let taken = branch[leaf % BRANCH_LEAVES].take();
        // An erase goes upwards, so what is left is most likely right after this leaf.
        let (below, above) = branch.split_at(leaf % BRANCH_LEAVES);
        if is_empty(above) && is_empty(below) {
            slot.take();
        }
        taken
    }
}
