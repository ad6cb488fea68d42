// SPDX-License-Identifier: GPL-2.0

//! The running task, and the machine that it runs on.

use super::ffi;
use kernel::{
    bindings,
    cpu::{nr_cpu_ids, CpuId},
    page::PAGE_SIZE,
    prelude::*,
    task::Task,
    time::{ClockSource, Delta, Monotonic},
};

pub(crate) fn cond_resched() {
    // SAFETY: `cond_resched` touches only the current task, and does not switch tasks while
    // preemption is off.
    unsafe { ffi::secata_cond_resched() }
}

pub(crate) fn is_being_killed() -> bool {
    // SAFETY: The shim only looks at the current task.
    unsafe { ffi::secata_fatal_signal_pending() }
}

/// Sleeps with no lock held, so that a suspend may freeze the task. `EINTR` if it is being killed.
pub(crate) fn sleep_freezable(milliseconds: u32) -> Result {
    // SAFETY: The shim touches only the current task.
    unsafe { ffi::secata_sleep_freezable(milliseconds) };
    if is_being_killed() {
        return Err(EINTR);
    }
    Ok(())
}

pub(crate) fn online_cpus() -> u32 {
    // SAFETY: The shim only reads a global counter.
    unsafe { ffi::secata_num_online_cpus() }
}

/// The online CPU after `cpu`, going round. It may be offline again at any time.
pub(super) fn next_online_cpu(cpu: CpuId) -> CpuId {
    // SAFETY: The shim only reads a global mask, from the bit of a valid CPU on.
    CpuId::from_u32(unsafe { ffi::secata_next_online_cpu(cpu.into()) }).unwrap_or(cpu)
}

pub(crate) fn ram_bytes() -> usize {
    // SAFETY: The shim only reads a global atomic counter.
    unsafe { ffi::secata_totalram_pages() * PAGE_SIZE }
}

/// The time since boot, which an `Instant` does not reveal.
pub(crate) fn uptime() -> Delta {
    Delta::from_nanos(Monotonic::ktime_get())
}

/// Whether the caller has `CAP_SYS_RAWIO`.
pub(crate) fn may_use_raw_io() -> bool {
    // SAFETY: `capable` needs only a capability that exists, which `CAP_SYS_RAWIO` is.
    unsafe { bindings::capable(bindings::CAP_SYS_RAWIO as c_int) }
}

pub(crate) fn is_admin() -> bool {
    // SAFETY: The call only looks at the current task's credentials.
    unsafe { bindings::capable(bindings::CAP_SYS_ADMIN as c_int) }
}

/// Runs `work` as part of the I/O path: its allocations start no I/O, which could come back to
/// this driver, and its writes are not throttled for the dirty pages that wait on it.
pub(crate) fn with_noio<R>(work: impl FnOnce() -> R) -> R {
    const FLAGS: u32 = bindings::PF_MEMALLOC_NOIO | bindings::PF_LOCAL_THROTTLE;
    let task = Task::current_raw();
    // SAFETY: The current task is valid, and only a task itself writes its flags.
    let added = unsafe {
        let added = FLAGS & !(*task).flags;
        (*task).flags |= added;
        added
    };
    let result = work();
    // SAFETY: `task` is still the current task, and only a task itself writes its flags.
    unsafe { (*task).flags &= !added };
    result
}

#[repr(align(64))]
struct CacheLine<T>(T);

/// One `T` for each CPU, each in a cache line of its own.
pub(crate) struct PerCpu<T>(KVec<CacheLine<T>>);

impl<T> PerCpu<T> {
    pub(crate) fn new(make: impl Fn() -> T) -> Result<Self> {
        let mut values = KVec::with_capacity(nr_cpu_ids() as usize, GFP_KERNEL)?;
        for _ in 0..nr_cpu_ids() {
            values.push(CacheLine(make()), GFP_KERNEL)?;
        }
        Ok(Self(values))
    }

    /// A task may migrate, so even the current CPU's value is not its alone.
    #[inline]
    pub(crate) fn of(&self, cpu: CpuId) -> &T {
        &self.0[cpu.as_u32() as usize].0
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        self.0.iter().map(|line| &line.0)
    }

    pub(crate) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.0.iter_mut().map(|line| &mut line.0)
    }
}
