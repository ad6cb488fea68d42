// SPDX-License-Identifier: GPL-2.0

//! Workqueues of the module's own.

use super::ffi;
use core::ptr::NonNull;
use kernel::{
    bindings,
    prelude::*,
    workqueue::{Queue, RawWorkItem, Work},
};

/// A workqueue. Dropping it waits for all its work.
///
/// # Invariants
///
/// The pointer is a live workqueue that this value owns.
pub(crate) struct Workqueue(NonNull<bindings::workqueue_struct>);

// SAFETY: A workqueue may be used and destroyed from any thread.
unsafe impl Send for Workqueue {}
// SAFETY: A workqueue does its own locking.
unsafe impl Sync for Workqueue {}

/// Prepares the `work_struct` at `$work` to call `$run`. Each use has its own lockdep class.
///
/// # Safety
///
/// `$work` must be valid for writes, neither queued nor running, and must not move afterwards.
macro_rules! init_work {
    ($work:expr, $run:expr) => {
        ::kernel::bindings::init_work_with_key(
            $work,
            Some($run),
            false,
            ::kernel::str::as_char_ptr_in_const_context(::kernel::optional_name!()),
            ::kernel::static_lock_class!().as_ptr(),
        )
    };
}
pub(super) use init_work;

impl Workqueue {
    /// Makes an unbound queue whose items run side by side.
    pub(crate) fn parallel(name: &CStr) -> Result<Self> {
        // SAFETY: `name` is a C string, which the call copies.
        let queue = unsafe { ffi::secata_alloc_workqueue(name.as_char_ptr()) };
        NonNull::new(queue).map(Self).ok_or(ENOMEM)
    }

    /// Makes a queue whose items stay on the CPU that they are queued on, and may run long there.
    pub(super) fn per_cpu(name: &CStr) -> Result<Self> {
        // SAFETY: `name` is a C string, which the call copies.
        let queue = unsafe { ffi::secata_alloc_percpu_workqueue(name.as_char_ptr()) };
        NonNull::new(queue).map(Self).ok_or(ENOMEM)
    }

    pub(super) fn as_ptr(&self) -> *mut bindings::workqueue_struct {
        self.0.as_ptr()
    }

    /// Makes a queue whose items run one at a time, in the order they were queued.
    ///
    /// Reclaim may wait for them, so the queue has a rescuer. They may also enter a file system
    /// that flushes a queue with none, as XFS does when it is full, so the warning about that is
    /// off.
    pub(super) fn ordered(name: &CStr) -> Result<Self> {
        // SAFETY: `name` is a C string, which the call copies.
        let queue = unsafe { ffi::secata_alloc_ordered_workqueue(name.as_char_ptr()) };
        NonNull::new(queue).map(Self).ok_or(ENOMEM)
    }

    /// It stays private because it also takes delayed work, which a drop does not wait for.
    fn queue(&self) -> &Queue {
        // SAFETY: By the invariant the queue lives as long as `self`, which the result borrows.
        unsafe { Queue::from_raw(self.0.as_ptr()) }
    }

    /// Queues `item`, unless it is pending already.
    pub(crate) fn enqueue(&self, item: impl RawWorkItem<0> + Send + 'static) {
        let _ = self.queue().enqueue(item);
    }

    #[cfg(secata_kunit)]
    pub(crate) fn spawn(&self, work: impl FnOnce() + Send + 'static) -> Result {
        Ok(self.queue().try_spawn(GFP_KERNEL, work)?)
    }

    /// # Safety
    ///
    /// `work` must be initialised, and it and all it uses must stay valid until it has run.
    pub(super) unsafe fn queue_raw(&self, work: *mut bindings::work_struct) {
        const ANY_CPU: c_int = bindings::wq_misc_consts_WORK_CPU_UNBOUND as c_int;
        // SAFETY: By the invariant the queue is live. `work` is initialised, and stays valid until
        // it has run.
        unsafe { bindings::queue_work_on(ANY_CPU, self.0.as_ptr(), work) };
    }
}

impl Drop for Workqueue {
    fn drop(&mut self) {
        // SAFETY: The queue is live, and nothing can queue to it any more.
        unsafe { bindings::destroy_workqueue(self.0.as_ptr()) }
    }
}

/// Waits until `work` is neither queued nor running, and has let go of its owner.
pub(crate) fn flush<T>(work: &Work<T>) {
    // SAFETY: A `Work` is always initialised, and the reference keeps it alive.
    unsafe { bindings::flush_work(Work::raw_get(work)) };
}
