// SPDX-License-Identifier: GPL-2.0

//! Workqueues of the module's own.

use super::{
    ffi,
    task::{next_online_cpu, online_cpus},
};
use core::ptr::NonNull;
use kernel::{
    bindings, container_of,
    cpu::CpuId,
    impl_has_work, new_work,
    prelude::*,
    types::Opaque,
    workqueue::{Queue, RawWorkItem, Work, WorkItem},
};

/// An unbound workqueue. Dropping it waits for all its work.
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

#[pin_data]
struct Spawned<T> {
    #[pin]
    work: Work<Self>,
    task: T,
}

impl_has_work! {
    impl{T} HasWork<Self> for Spawned<T> { self.work }
}

impl<T: Fn()> WorkItem for Spawned<T> {
    type Pointer = Pin<KBox<Self>>;

    fn run(this: Self::Pointer) {
        (this.task)();
    }
}

impl Workqueue {
    /// Makes a queue whose items run side by side.
    pub(crate) fn parallel(name: &CStr) -> Result<Self> {
        // SAFETY: `name` is a C string, which the call copies.
        let queue = unsafe { ffi::secata_alloc_workqueue(name.as_char_ptr()) };
        NonNull::new(queue).map(Self).ok_or(ENOMEM)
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

    /// Starts a copy of `task` on each CPU, but at most `most` of them, and waits for none.
    pub(crate) fn spawn_across_cpus(
        &self,
        most: usize,
        task: impl Fn() + Clone + Send + 'static,
    ) -> Result {
        let mut cpu = CpuId::current();
        for _ in 0..most.min(online_cpus() as usize) {
            let task = task.clone();
            let item = pin_init!(Spawned {
                work <- new_work!("secata::spawned"),
                task,
            });
            let item = KBox::pin_init(item, GFP_KERNEL)?;
            cpu = next_online_cpu(cpu);
            // SAFETY: The item is `Send` and `'static`, and the closure queues its work unless that
            // is pending. The queue is live and unbound, so it has a pool for any CPU that has ever
            // been online.
            unsafe {
                RawWorkItem::<0>::__enqueue(item, |work| {
                    bindings::queue_work_on(cpu.into(), self.0.as_ptr(), work)
                });
            }
        }
        Ok(())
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

    /// Runs `task` `count` times at once, here and in work items, and returns when all have ended.
    pub(crate) fn run_in_parallel(&self, count: usize, task: &(dyn Fn() + Sync)) -> Result {
        struct Item<'a> {
            work: Opaque<bindings::work_struct>,
            task: &'a (dyn Fn() + Sync),
        }

        /// # Safety
        ///
        /// `work` must be the `work` field of an `Item` that outlives the call.
        unsafe extern "C" fn run(work: *mut bindings::work_struct) {
            // SAFETY: Only the work of an `Item` is given this function, and the items and their
            // task are kept until each has been flushed.
            let item =
                unsafe { &*container_of!(Opaque::cast_from(work).cast_mut(), Item<'_>, work) };
            (item.task)();
        }

        let mut items = KVVec::with_capacity(count.saturating_sub(1), GFP_KERNEL)?;
        for _ in 1..count {
            let work = Opaque::zeroed();
            items.push(Item { work, task }, GFP_KERNEL)?;
        }
        // An unbound item starts among the CPUs that share a cache with the one it is queued on.
        // Queued from here, they would all wait there for the load balancer.
        let mut cpu = CpuId::current();
        for item in &items {
            let work = item.work.get();
            cpu = next_online_cpu(cpu);
            // SAFETY: The item is idle. It does not move, and it and `task` outlive the flush. The
            // queue is live and unbound, so it has a pool for any CPU that has ever been online.
            unsafe {
                init_work!(work, run);
                bindings::queue_work_on(cpu.into(), self.0.as_ptr(), work);
            }
        }
        // Taking a share keeps the wait below short, so it is never reported as a hung task.
        task();
        for item in &items {
            // SAFETY: The first loop initialised every work, and `items` has not moved them.
            unsafe { bindings::flush_work(item.work.get()) };
        }
        Ok(())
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
