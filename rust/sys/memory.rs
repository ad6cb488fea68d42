// SPDX-License-Identifier: GPL-2.0

//! RAM that holds sectors.

use super::{
    buffer::{is_zeros, Sink, Source},
    page_allocator::PageAllocator,
    wipe::{memzero, Wiper},
};
use core::{alloc::Layout, cell::UnsafeCell, mem::ManuallyDrop, ops::Range, ptr::NonNull};
use kernel::{alloc::Flags, prelude::*};

/// `N` bytes that any CPU may copy to and from at any time, and that are wiped when dropped.
///
/// Overlapping requests leave an unspecified mix of their bytes, as they do on a disk.
///
/// # Invariants
///
/// The bytes are initialised, and no reference to them exists while `self` is shared.
#[repr(align(8))]
pub(crate) struct Memory<const N: usize>(UnsafeCell<[u8; N]>);

// SAFETY: Shared bytes are touched only by `memcpy`, by `copy.rs` and by volatile reads. The
// kernel's memory model lets those race, and every mix of bytes is a valid value.
unsafe impl<const N: usize> Sync for Memory<N> {}

pub(crate) type MemoryBox<const N: usize> = Box<Memory<N>, PageAllocator>;

impl<const N: usize> Memory<N> {
    /// Allocates memory that holds the next `N` bytes of `source`, and zeros where it ends early.
    /// On failure, `source` is untouched.
    #[inline]
    pub(crate) fn copy_of(source: &mut Source<'_>, flags: Flags) -> Result<MemoryBox<N>> {
        let mut memory = MemoryBox::<N>::new_uninit(flags)?;
        let start = memory.as_mut_ptr().cast::<u8>();
        // SAFETY: The allocation is new and has `N` bytes. The two calls initialise all of them.
        unsafe {
            let copied = source.store_raw(start, N);
            if copied < N {
                start.add(copied).write_bytes(0, N - copied);
            }
            Ok(memory.assume_init())
        }
    }

    /// The address and length of the part of `range` that is inside the memory.
    #[inline]
    fn span(&self, range: Range<usize>) -> (*mut u8, usize) {
        let end = range.end.min(N);
        let start = range.start.min(end);
        (self.0.get().cast::<u8>().wrapping_add(start), end - start)
    }

    #[inline]
    pub(crate) fn read(&self, range: Range<usize>, sink: &mut Sink<'_>) {
        let (start, len) = self.span(range);
        // SAFETY: The span is inside `self`, which no sink can cover.
        unsafe { sink.put_raw(start, len) }
    }

    #[inline]
    pub(crate) fn write(&self, range: Range<usize>, source: &mut Source<'_>) {
        let (start, len) = self.span(range);
        // SAFETY: The span is inside `self`, which no source can cover.
        unsafe { source.store_raw(start, len) };
    }

    #[inline(always)]
    pub(crate) fn is_zeros(&self, range: Range<usize>) -> bool {
        let (start, len) = self.span(range);
        // SAFETY: The span is inside `self`, whose bytes are initialised.
        unsafe { is_zeros(start, len) }
    }

    /// The bytes, for as long as nobody else can reach them.
    pub(crate) fn bytes_mut(&mut self) -> &mut [u8; N] {
        self.0.get_mut()
    }
}

impl<const N: usize> Drop for Memory<N> {
    fn drop(&mut self) {
        memzero(self.bytes_mut());
    }
}

/// Memory that has been overwritten. Dropping it frees all of it, in batches.
pub(crate) struct Wiped<const N: usize>(KVec<ManuallyDrop<MemoryBox<N>>>);

impl<const N: usize> Wiped<N> {
    /// Overwrites all of `memory`. Whatever `flags` find no room to list is also freed at once.
    pub(crate) fn new(
        memory: impl Iterator<Item = MemoryBox<N>>,
        wiper: Wiper,
        flags: Flags,
    ) -> Self {
        let mut list = KVec::new();
        for memory in memory {
            if list.reserve(1, flags).is_ok() {
                let _ = list.push_within_capacity(ManuallyDrop::new(memory));
            }
        }
        wiper.wipe(list.iter_mut().map(|memory| &mut memory.bytes_mut()[..]));
        Self(list)
    }
}

impl<const N: usize> Drop for Wiped<N> {
    fn drop(&mut self) {
        let boxes = self.0.drain_all().map(ManuallyDrop::into_inner);
        let addresses = boxes.map(|memory| NonNull::from(Box::leak(memory)).cast());
        // SAFETY: Each address is that of a box from this allocator, which is given up here.
        unsafe { PageAllocator::free_all(addresses, Layout::new::<Memory<N>>()) }
    }
}
