// SPDX-License-Identifier: GPL-2.0

//! Memory that an erase has overwritten, and that only waits to be freed.
//!
//! For scattered pages the freeing takes longer than the overwriting, and all CPUs would do it under
//! the allocator's locks. No data is left by then, so the command need not wait for it.

use super::tree::{Leaf, Page, Whole};
use crate::sys::slot::{Either, Slot};
use core::mem::MaybeUninit;
use kernel::{alloc::Flags, prelude::*};

/// Memory that there is no room to list is freed at once, so nothing waits for room.
fn flags() -> Flags {
    GFP_NOWAIT | __GFP_NOWARN
}

/// Allocations whose `T` has been dropped, which is what overwrites sector data.
type Emptied<T> = KVec<KBox<MaybeUninit<T>>>;

/// A leaf and the memory that was under it. Dropping it frees them.
pub(super) struct WipedLeaf {
    _leaf: KBox<Leaf>,
    _extents: Emptied<Whole>,
    _pages: Emptied<Page>,
    /// The data that the leaf had.
    bytes: usize,
    next: Option<KBox<Self>>,
}

impl WipedLeaf {
    /// Overwrites all the data under `leaf`.
    pub(super) fn wipe(mut leaf: KBox<Leaf>) -> Self {
        fn wipe<T>(memory: KBox<T>, list: &mut Emptied<T>) -> usize {
            let _ = list.push(KBox::drop_contents(memory), flags());
            size_of::<T>()
        }

        let (mut extents, mut pages, mut bytes) = (KVec::new(), KVec::new(), 0);
        for slot in leaf.iter_mut() {
            if let Some(Either::Right(slots)) = slot.get_mut() {
                for memory in slots.iter_mut().filter_map(Slot::take) {
                    bytes += wipe(memory, &mut pages);
                }
            } else if let Some(Either::Left(memory)) = slot.take() {
                bytes += wipe(memory, &mut extents);
            }
        }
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
pub(super) struct WipedLeaves(Option<KBox<WipedLeaf>>);

impl WipedLeaves {
    pub(super) fn push(&mut self, mut leaf: KBox<WipedLeaf>) {
        leaf.next = self.0.take();
        self.0 = Some(leaf);
    }

    pub(super) fn pop(&mut self) -> Option<KBox<WipedLeaf>> {
        let mut leaf = self.0.take()?;
        self.0 = leaf.next.take();
        Some(leaf)
    }
}

impl Drop for WipedLeaves {
    /// Left to itself, each leaf would drop the next, and overflow the kernel's stack.
    fn drop(&mut self) {
        while self.pop().is_some() {}
    }
}
