// SPDX-License-Identifier: GPL-2.0

//! Work that is spread over the CPUs.

use super::{
    task::{next_online_cpu, online_cpus},
    workqueue::{init_work, Workqueue},
};
use kernel::{
    bindings, container_of,
    cpu::CpuId,
    impl_has_work, new_work,
    prelude::*,
    types::Opaque,
    workqueue::{RawWorkItem, Work, WorkItem},
};

/// Workers that are each bound to a CPU. Dropping it waits for all their work.
///
/// The scheduler often wakes an unbound worker on the CPU that queued it, and moves it only at a
/// later tick, which is a large part of an erase. If a CPU goes offline, its work runs on another.
pub(crate) struct CpuWorkers(Workqueue);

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

impl CpuWorkers {
    pub(crate) fn new(name: &CStr) -> Result<Self> {
        Workqueue::per_cpu(name).map(Self)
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
            // is pending. The queue is live, and `cpu` has been online.
            unsafe {
                RawWorkItem::<0>::__enqueue(item, |work| {
                    bindings::queue_work_on(cpu.into(), self.0.as_ptr(), work)
                });
            }
        }
        Ok(())
    }

    /// Runs `task` here and in work items, `count` times at once, and returns when all have ended.
    /// An item that has not started by the time that it ends here is dropped, since its CPU is busy.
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
            // task are kept until each has ended or been cancelled.
            let item =
                unsafe { &*container_of!(Opaque::cast_from(work).cast_mut(), Item<'_>, work) };
            (item.task)();
        }

        let mut items = KVVec::with_capacity(count.saturating_sub(1), GFP_KERNEL)?;
        for _ in 1..count {
            let work = Opaque::zeroed();
            items.push(Item { work, task }, GFP_KERNEL)?;
        }
        let mut cpu = CpuId::current();
        for item in &items {
            let work = item.work.get();
            cpu = next_online_cpu(cpu);
            // SAFETY: The item is idle. It does not move, and it and `task` outlive the wait. The
            // queue is live, and `cpu` has been online.
            unsafe {
                init_work!(work, run);
                bindings::queue_work_on(cpu.into(), self.0.as_ptr(), work);
            }
        }
        // Taking a share keeps the wait below short, so it is never reported as a hung task.
        task();
        for item in &items {
            // SAFETY: The first loop initialised every work, and `items` has not moved them.
            unsafe { bindings::cancel_work_sync(item.work.get()) };
        }
        Ok(())
    }
}
