// SPDX-License-Identifier: GPL-2.0

//! Memory that an erase has overwritten, and that only waits to be freed.
//!
//! The freeing takes about as long as the overwriting. No data is left by then, so the command need
//! not wait for it.

use super::tree::{self, ExtentSlot, Leaf, EXTENT, PAGE};
use crate::sys::{
    memory::{MemoryBox, Wiped},
    slot::{Either, Slot},
    wipe::Wiper,
};
use kernel::{alloc::Flags, prelude::*};

/// Memory that there is no room to list is freed at once, so nothing waits for room.
fn flags() -> Flags {
    GFP_NOWAIT | __GFP_NOWARN
}

/// Leaves an extent's table of pages where it is, to be freed with the leaf.
fn take_whole(slot: &mut ExtentSlot) -> Option<MemoryBox<EXTENT>> {
    if let Either::Right(_) = slot.get_mut()? {
        return None;
    }
    match slot.take()? {
        Either::Left(memory) => Some(memory),
        Either::Right(_) => None,
    }
}

/// A leaf and the memory that was under it. Dropping it frees them.
pub(super) struct WipedLeaf {
    _leaf: KBox<Leaf>,
    _extents: Wiped<EXTENT>,
    _pages: Wiped<PAGE>,
    /// The data that the leaf had.
    bytes: usize,
    next: Option<KBox<Self>>,
}

impl WipedLeaf {
    /// Overwrites all the data under `leaf`.
    pub(super) fn wipe(mut leaf: KBox<Leaf>, wiper: Wiper) -> Self {
        let bytes = leaf.iter_mut().map(tree::bytes_in).sum();
        let pages = leaf.iter_mut().filter_map(|slot| match slot.get_mut()? {
            Either::Left(_) => None,
            Either::Right(pages) => Some(pages.iter_mut().filter_map(Slot::take)),
        });
        let pages = Wiped::new(pages.flatten(), wiper, flags());
        let extents = Wiped::new(leaf.iter_mut().filter_map(take_whole), wiper, flags());
        Self {
            _leaf: leaf,
            _extents: extents,
            _pages: pages,
            bytes,
            next: None,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn boxed(self) -> Option<KBox<Self>> {
        KBox::new(self, flags()).ok()
    }
}

/// A stack of wiped leaves, which never allocates.
#[derive(Default)]
pub(super) struct WipedLeaves {
    top: Option<KBox<WipedLeaf>>,
    len: usize,
}

impl WipedLeaves {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn push(&mut self, mut leaf: KBox<WipedLeaf>) {
        leaf.next = self.top.take();
        self.top = Some(leaf);
        self.len += 1;
    }

    pub(super) fn pop(&mut self) -> Option<KBox<WipedLeaf>> {
        let mut leaf = self.top.take()?;
        self.top = leaf.next.take();
        self.len -= 1;
        Some(leaf)
    }
}

impl Drop for WipedLeaves {
    /// Left to itself, each leaf would drop the next, and overflow the kernel's stack.
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}
