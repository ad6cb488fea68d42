// SPDX-License-Identifier: GPL-2.0

//! An allocator that takes whole pages from the kernel's page allocator.
//!
//! `kmalloc` links free objects through their own bytes, so freeing a scattered page misses the
//! caches and the TLB. The page allocator touches only its `struct page`, and frees by the batch.
//! For a larger block, `kmalloc` would only add its accounting.

use super::ffi;
use core::{
    alloc::Layout,
    mem::transmute,
    ptr::{self, NonNull},
};
use kernel::{
    alloc::{allocator::Kmalloc, AllocError, Allocator, Flags, NumaNode},
    bindings,
    page::PAGE_SIZE,
};

/// A layout of 2^N pages gets those, from any node. Every other goes to [`Kmalloc`], as one of
/// 4 KiB does where pages are larger.
pub(crate) enum PageAllocator {}

fn order_of(layout: Layout) -> Option<u32> {
    let size = layout.size();
    let fits = size >= PAGE_SIZE && size.is_power_of_two() && layout.align() <= PAGE_SIZE;
    fits.then(|| (size / PAGE_SIZE).trailing_zeros())
}

/// # Safety
///
/// `address` must be a block of pages from [`PageAllocator`], which is about to be freed.
unsafe fn disown(address: NonNull<u8>) -> *mut bindings::page {
    // SAFETY: `alloc` showed the block to kmemleak, and it lies in the direct map.
    unsafe {
        ffi::secata_kmemleak_free(address.as_ptr().cast());
        ffi::secata_virt_to_page(address.as_ptr().cast())
    }
}

impl PageAllocator {
    /// # Safety
    ///
    /// Each of `addresses` must be fit for [`Allocator::free`] with `layout`, and come only once.
    pub(super) unsafe fn free_all(
        mut addresses: impl Iterator<Item = NonNull<u8>>,
        layout: Layout,
    ) {
        if order_of(layout).is_none() {
            // SAFETY: These layouts are `Kmalloc`'s, and the caller vouches for the rest.
            return addresses.for_each(|address| unsafe { Kmalloc::free(address, layout) });
        }
        // The kernel's own batches hold 31.
        let mut batch = [ptr::null_mut(); 31];
        loop {
            let mut count = 0;
            for (page, address) in batch.iter_mut().zip(addresses.by_ref()) {
                // SAFETY: By its layout it is a block of ours, and it is freed below.
                *page = unsafe { disown(address) };
                count += 1;
            }
            if count == 0 {
                return;
            }
            // SAFETY: The batch starts with `count` pages, whose references the caller gives up.
            unsafe { ffi::secata_release_pages(batch.as_mut_ptr(), count) };
        }
    }
}

// SAFETY: A block stays valid until its reference is put, which only `free` does. The layout tells
// every function which allocator an address belongs to.
unsafe impl Allocator for PageAllocator {
    const MIN_ALIGN: usize = Kmalloc::MIN_ALIGN;

    #[inline]
    fn alloc(layout: Layout, flags: Flags, node: NumaNode) -> Result<NonNull<[u8]>, AllocError> {
        let Some(order) = order_of(layout) else {
            return Kmalloc::alloc(layout, flags, node);
        };
        // SAFETY: `Flags` is a `gfp_t` and nothing else, but the crate keeps it private.
        let flags = unsafe { transmute::<Flags, bindings::gfp_t>(flags) };
        // SAFETY: The call takes any flags and order. As a compound page, the block has a single
        // reference.
        let page = unsafe { bindings::alloc_pages(flags | ffi::SECATA_GFP_COMP, order) };
        if page.is_null() {
            return Err(AllocError);
        }
        // SAFETY: The block is live. A 64-bit kernel has no highmem, so it has an address.
        let address = unsafe {
            let address = ffi::secata_page_address(page);
            ffi::secata_kmemleak_alloc(address, layout.size());
            NonNull::new_unchecked(address.cast())
        };
        Ok(NonNull::slice_from_raw_parts(address, layout.size()))
    }

    unsafe fn realloc(
        old: Option<NonNull<u8>>,
        layout: Layout,
        old_layout: Layout,
        flags: Flags,
        node: NumaNode,
    ) -> Result<NonNull<[u8]>, AllocError> {
        let new = Self::alloc(layout, flags, node)?;
        if let Some(old) = old {
            // SAFETY: The caller vouches for `old` and its layout. The new allocation is apart
            // from it, and the copy fits both.
            unsafe {
                old.copy_to_nonoverlapping(new.cast(), layout.size().min(old_layout.size()));
                Self::free(old, old_layout);
            }
        }
        Ok(new)
    }

    unsafe fn free(address: NonNull<u8>, layout: Layout) {
        // SAFETY: The caller vouches for the address and its layout.
        unsafe { Self::free_all([address].into_iter(), layout) }
    }
}
