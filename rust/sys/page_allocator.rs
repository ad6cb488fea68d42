// SPDX-License-Identifier: GPL-2.0

//! An allocator that takes whole pages from the kernel's page allocator.
//!
//! `kmalloc` links free objects through their own bytes, so freeing a scattered page misses the
//! caches and the TLB. The page allocator touches only its `struct page`, and frees by the batch.

use super::ffi;
use core::{
    alloc::Layout,
    mem::ManuallyDrop,
    ptr::{self, NonNull},
};
use kernel::{
    alloc::{allocator::Kmalloc, AllocError, Allocator, Flags, NumaNode},
    page::{Page, PAGE_SIZE},
};

/// A layout of exactly one page gets a page, from any node. Every other goes to [`Kmalloc`].
pub(crate) enum PageAllocator {}

fn is_page(layout: Layout) -> bool {
    layout.size() == PAGE_SIZE && layout.align() <= PAGE_SIZE
}

/// # Safety
///
/// `address` must be a page from [`PageAllocator`], which is about to be freed.
unsafe fn disown(address: NonNull<u8>) -> *mut kernel::bindings::page {
    // SAFETY: `alloc` showed the page to kmemleak, and it lies in the direct map.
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
        if !is_page(layout) {
            // SAFETY: These layouts are `Kmalloc`'s, and the caller vouches for the rest.
            return addresses.for_each(|address| unsafe { Kmalloc::free(address, layout) });
        }
        // The kernel's own batches hold 31.
        let mut batch = [ptr::null_mut(); 31];
        loop {
            let mut count = 0;
            for (page, address) in batch.iter_mut().zip(addresses.by_ref()) {
                // SAFETY: By its layout it is a page of ours, and it is freed below.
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

// SAFETY: A page stays valid until its reference is put, which only `free` does. The layout tells
// every function which allocator an address belongs to.
unsafe impl Allocator for PageAllocator {
    const MIN_ALIGN: usize = Kmalloc::MIN_ALIGN;

    #[inline]
    fn alloc(layout: Layout, flags: Flags, node: NumaNode) -> Result<NonNull<[u8]>, AllocError> {
        if !is_page(layout) {
            return Kmalloc::alloc(layout, flags, node);
        }
        let page = ManuallyDrop::new(Page::alloc_page(flags)?);
        // SAFETY: The page is live. A 64-bit kernel has no highmem, so it has an address.
        let address = unsafe {
            let address = ffi::secata_page_address(page.as_ptr());
            ffi::secata_kmemleak_alloc(address, PAGE_SIZE);
            NonNull::new_unchecked(address.cast())
        };
        Ok(NonNull::slice_from_raw_parts(address, PAGE_SIZE))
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
