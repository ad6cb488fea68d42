// SPDX-License-Identifier: GPL-2.0

//! The request path.
//!
//! The fast path is `#[inline(always)]` from here down to the copy. On an emulated CPU, each call
//! that is left in it costs about 0.5% of a 4 KiB request.

use super::{
    batch::Batch,
    driver::Driver,
    pdu::{pdu, Task},
    request::{Context, Failure, Request},
};
use crate::sys::{
    compat::EOPNOTSUPP,
    ffi,
    task::with_noio,
    workqueue::{init_work, Workqueue},
};
use core::ptr::NonNull;
use kernel::{bindings, prelude::*, sync::Arc};

/// A queue's `queuedata`. It must outlive every request.
pub(super) struct Queue<T> {
    // Dropped in this order: the worker uses the driver.
    pub(super) worker: Workqueue,
    pub(super) driver: Arc<T>,
}

impl<T: Driver> Queue<T> {
    pub(super) const OPERATIONS: &'static bindings::blk_mq_ops = &bindings::blk_mq_ops {
        queue_rq: Some(Self::queue_rq),
        queue_rqs: Some(Self::queue_rqs),
        init_request: Some(Self::init_request),
        timeout: Some(Self::timeout),
        ..pin_init::zeroed()
    };

    /// # Safety
    ///
    /// `request` must be in flight on a queue whose `queuedata` is a `Self`, and `'a` must end with
    /// the dispatch (`queue_rq` or `queue_rqs`) or the work that serves it.
    unsafe fn of<'a>(request: *mut bindings::request) -> &'a Self {
        // SAFETY: A request in flight keeps its queue alive. `Registration` frees the `Self` only
        // when no dispatch is running, and its drop waits for the worker before it lets go of the
        // driver.
        unsafe { &*(*(*request).q).queuedata.cast() }
    }

    /// # Safety
    ///
    /// `raw` must be a started request that is not ended during the call.
    #[inline(always)]
    unsafe fn try_fast_path(&self, raw: *mut bindings::request, context: Context) -> bool {
        // SAFETY: The request is started, and the driver cannot keep the description beyond the
        // call.
        unsafe { Request::from_raw(raw) }
            .is_some_and(|request| self.driver.try_fast_path(request, context))
    }

    /// # Safety
    ///
    /// `request` must be a new request of a tag set whose `cmd_size` is that of a `Pdu`.
    unsafe extern "C" fn init_request(
        _set: *mut bindings::blk_mq_tag_set,
        request: *mut bindings::request,
        _hctx_index: c_uint,
        _node: c_int,
    ) -> c_int {
        // SAFETY: The request has a `Pdu`, whose work has never been queued. blk-mq never moves a
        // request.
        unsafe { init_work!(&raw mut (*pdu(request)).work, Self::work) };
        0
    }

    /// # Safety
    ///
    /// `queued` must be valid for the call, and must hand over a request that is not yet started,
    /// on a queue whose `queuedata` is a `Self`.
    unsafe extern "C" fn queue_rq(
        _hctx: *mut bindings::blk_mq_hw_ctx,
        queued: *const bindings::blk_mq_queue_data,
    ) -> bindings::blk_status_t {
        let mut served = Batch::new();
        // SAFETY: `queued` is valid, and its request is what `submit` asks for.
        unsafe { Self::submit((*queued).rq, &mut served) };
        bindings::BLK_STS_OK as bindings::blk_status_t
    }

    /// # Safety
    ///
    /// `list` must be exclusive for the call, and each of its requests as for `queue_rq`.
    unsafe extern "C" fn queue_rqs(list: *mut bindings::rq_list) {
        // SAFETY: The list is valid and exclusive. It may be the task's plug, which any I/O to
        // another disk would join, so the requests are taken off it first.
        let mut list = core::mem::take(unsafe { &mut *list });
        let mut served = Batch::new();
        // SAFETY: The list is ours, and so are its requests.
        while let Some(raw) = NonNull::new(unsafe { ffi::secata_rq_list_pop(&mut list) }) {
            // SAFETY: The request is what `submit` asks for, and is on no list now.
            unsafe { Self::submit(raw.as_ptr(), &mut served) };
        }
    }

    /// Serves a request here and adds it to `served`, or else gives it to the worker.
    ///
    /// # Safety
    ///
    /// blk-mq must have handed over `raw`, not yet started and on no list, from a queue whose
    /// `queuedata` is a `Self`. It must not be used again.
    #[inline(always)]
    unsafe fn submit(raw: *mut bindings::request, served: &mut Batch) {
        // SAFETY: The request is ours until it is ended, which happens once: by the batch, or in
        // the work. `init_request` initialised the work, which lives as long as the tag set.
        unsafe {
            let this = Self::of(raw);
            bindings::blk_mq_start_request(raw);
            if this.try_fast_path(raw, Context::Submitter) {
                served.add(raw);
            } else {
                this.worker.queue_raw(&raw mut (*pdu(raw)).work);
            }
        }
    }

    /// # Safety
    ///
    /// `work` must be the PDU of a request that `submit` left in flight.
    unsafe extern "C" fn work(work: *mut bindings::work_struct) {
        // SAFETY: The work is the first field of the PDU, and its request is ours until it is
        // ended. Only `run_private` makes private requests on this queue. It has set their task,
        // and keeps that alive until the end.
        with_noio(|| unsafe {
            let raw = bindings::blk_mq_rq_from_pdu(work.cast());
            let this = Self::of(raw);
            let result = match Request::from_raw(raw) {
                Some(_) if this.try_fast_path(raw, Context::Worker) => Ok(()),
                Some(request) => this.driver.serve_in_order(request),
                None if (*raw).cmd_flags & ffi::SECATA_REQ_OP_MASK
                    == bindings::req_op_REQ_OP_DRV_IN =>
                {
                    (*(*pdu(raw)).task.cast::<Task<'_>>())();
                    Ok(())
                }
                None => Err(EOPNOTSUPP.into()),
            };
            end(raw, result);
        });
    }

    /// A request waits behind an erase for however long that takes; the driver times the erase.
    extern "C" fn timeout(_request: *mut bindings::request) -> bindings::blk_eh_timer_return {
        bindings::blk_eh_timer_return_BLK_EH_RESET_TIMER
    }
}

/// # Safety
///
/// `request` must be started and not yet ended, and neither it nor its data may be used again.
#[inline]
unsafe fn end(request: *mut bindings::request, result: Result<(), Failure>) {
    // SAFETY: A started request belongs to the driver, flags included, until this one call ends it.
    unsafe {
        let status = match result {
            Ok(()) => bindings::BLK_STS_OK as bindings::blk_status_t,
            Err(Failure { error, quiet }) => {
                if quiet {
                    (*request).rq_flags |= ffi::SECATA_RQF_QUIET;
                }
                bindings::errno_to_blk_status(error.to_errno())
            }
        };
        bindings::blk_mq_end_request(request, status);
    }
}
