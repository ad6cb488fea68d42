// SPDX-License-Identifier: GPL-2.0

//! The driver's part of each request, and the private requests that carry a task in it.

use kernel::{bindings, error::from_err_ptr, prelude::*};

pub(super) type Task<'a> = &'a mut (dyn FnMut() + Send);

/// What follows each request in memory.
#[repr(C)]
pub(super) struct Pdu {
    pub(super) work: bindings::work_struct,
    /// For a private request, the `Task` on its submitter's stack.
    pub(super) task: *mut c_void,
}

/// # Safety
///
/// `request` must belong to a live tag set whose `cmd_size` is that of a [`Pdu`].
pub(super) unsafe fn pdu(request: *mut bindings::request) -> *mut Pdu {
    // SAFETY: blk-mq allocates `cmd_size` bytes right after each request, so the address is inside
    // the allocation.
    unsafe { bindings::blk_mq_rq_to_pdu(request).cast() }
}

/// Runs `task` as a driver-private request of `queue`, and waits for it.
///
/// # Safety
///
/// A reference to `queue` must be held, and its operations must be those of a `Queue`.
pub(super) unsafe fn run_private(
    queue: *mut bindings::request_queue,
    mut task: Task<'_>,
) -> Result {
    // SAFETY: A dying queue refuses the allocation, and an allocated request holds off the removal
    // of the disk, and so of the tag set. `blk_execute_rq` returns only when the request is ended,
    // which the worker does after it has finished with `task`.
    unsafe {
        let request = bindings::blk_mq_alloc_request(queue, bindings::req_op_REQ_OP_DRV_IN, 0);
        let request = from_err_ptr(request)?;
        (*pdu(request)).task = (&raw mut task).cast();
        bindings::blk_execute_rq(request, false);
        bindings::blk_mq_free_request(request);
    }
    Ok(())
}
