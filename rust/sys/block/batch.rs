// SPDX-License-Identifier: GPL-2.0

//! Requests that have succeeded, and are ended together.

use crate::sys::ffi;
use kernel::bindings;

/// Dropping it ends its requests. Even for one, that is less work than `blk_mq_end_request`.
///
/// It restarts no hardware queue. None ever waits for that, because this driver has no budget and
/// never answers `BLK_STS_RESOURCE`.
///
/// # Invariants
///
/// The batch owns the requests on its list, which are started and not yet ended.
pub(super) struct Batch(bindings::io_comp_batch);

impl Batch {
    #[inline]
    pub(super) fn new() -> Self {
        Self(pin_init::zeroed())
    }

    /// A request that blk-mq allows in no batch, as under an I/O scheduler, is ended at once.
    ///
    /// # Safety
    ///
    /// `request` must be started, not yet ended and on no list. Neither it nor its data may be used
    /// again.
    #[inline]
    pub(super) unsafe fn add(&mut self, request: *mut bindings::request) {
        // SAFETY: The request is ours to give away, and exactly one of the two calls takes it.
        unsafe {
            if !ffi::secata_blk_mq_add_to_batch(request, &mut self.0) {
                bindings::blk_mq_end_request(
                    request,
                    bindings::BLK_STS_OK as bindings::blk_status_t,
                );
            }
        }
    }
}

impl Drop for Batch {
    #[inline]
    fn drop(&mut self) {
        // SAFETY: By the invariant the requests are ours to end, and `blk_mq_add_to_batch` has
        // accepted each.
        unsafe { bindings::blk_mq_end_request_batch(&mut self.0) }
    }
}
