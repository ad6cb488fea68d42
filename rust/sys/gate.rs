// SPDX-License-Identifier: GPL-2.0

//! A reader-writer lock whose readers never wait for a writer, and share no cache line while they
//! are admitted.

#[cfg(secata_kunit)]
mod tests;

use super::task::PerCpu;
use core::{
    cell::UnsafeCell,
    mem::take,
    ops::{Deref, DerefMut},
};
use kernel::{
    cpu::CpuId,
    new_condvar, new_mutex, new_spinlock,
    prelude::*,
    sync::{
        atomic::{Acquire, Atomic, Relaxed, Release},
        CondVar, Mutex, MutexGuard, SpinLock,
    },
};

/// The bit of a counter that says that the gate is closed. The bits below count the readers.
const CLOSED: u32 = 1 << 31;

/// Guards a value that I/O shares while the gate is open, and that commands take for themselves.
///
/// Taking the value closes the gate, which stays closed until a writer opens it. Unlike a
/// `percpu_rw_semaphore`, closing costs no RCU grace period. Each CPU's counter has its own copy of
/// the state, so a reader makes one atomic operation to enter and one to leave.
///
/// # Invariants
///
/// A [`ReadGuard`] is handed out only if its counter lacked `CLOSED` as it was raised. Whenever
/// `is_open` is unlocked, either it is true and no counter has `CLOSED`, or every counter has it and
/// has been seen empty since.
#[pin_data]
pub(crate) struct Gate<T> {
    value: UnsafeCell<T>,
    counters: PerCpu<Atomic<u32>>,
    #[pin]
    is_open: Mutex<bool>,
    #[pin]
    draining: SpinLock<()>,
    #[pin]
    drained: CondVar,
}

// SAFETY: Threads get either `&T` together or `&mut T` alone.
unsafe impl<T: Send + Sync> Sync for Gate<T> {}

impl<T> Gate<T> {
    /// Makes a closed gate.
    pub(crate) fn new(value: T) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            value: UnsafeCell::new(value),
            counters: PerCpu::new(|| Atomic::new(CLOSED))?,
            is_open <- new_mutex!(false),
            draining <- new_spinlock!(()),
            drained <- new_condvar!(),
        })
    }

    /// Shares the value, unless the gate is closed.
    #[inline]
    pub(crate) fn try_enter(&self) -> Option<ReadGuard<'_, T>> {
        let cpu = CpuId::current();
        // Pairs with the release in `open`.
        let before = self.counters.of(cpu).fetch_add(1, Acquire);
        let guard = ReadGuard { gate: self, cpu };
        // A reader that is refused leaves again as any other, by dropping the guard.
        (before & CLOSED == 0).then_some(guard)
    }

    /// Closes the gate, waits for everyone inside to leave, and takes the value.
    pub(crate) fn close(&self) -> WriteGuard<'_, T> {
        let mut is_open = self.is_open.lock();
        if take(&mut *is_open) {
            for counter in self.counters.iter() {
                counter.add(CLOSED, Relaxed);
            }
            let mut draining = self.draining.lock();
            for counter in self.counters.iter() {
                // Pairs with the release in a reader's drop.
                while counter.load(Acquire) != CLOSED {
                    self.drained.wait(&mut draining);
                }
            }
        }
        WriteGuard {
            gate: self,
            is_open,
        }
    }

    #[cold]
    fn wake_writer(&self) {
        let _draining = self.draining.lock();
        self.drained.notify_all();
    }
}

/// Shared access to the value behind a [`Gate`].
pub(crate) struct ReadGuard<'a, T> {
    gate: &'a Gate<T>,
    cpu: CpuId,
}

impl<T> ReadGuard<'_, T> {
    /// The CPU on which the reader entered.
    pub(crate) fn cpu(&self) -> CpuId {
        self.cpu
    }
}

impl<T> Deref for ReadGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: By the gate's invariant, no `WriteGuard` is made while this guard raises its
        // counter.
        unsafe { &*self.gate.value.get() }
    }
}

impl<T> Drop for ReadGuard<'_, T> {
    #[inline]
    fn drop(&mut self) {
        if self.gate.counters.of(self.cpu).fetch_sub(1, Release) == CLOSED + 1 {
            self.gate.wake_writer();
        }
    }
}

/// Exclusive access to the value behind a [`Gate`]. Dropping it leaves the gate closed.
pub(crate) struct WriteGuard<'a, T> {
    gate: &'a Gate<T>,
    is_open: MutexGuard<'a, bool>,
}

impl<T> WriteGuard<'_, T> {
    pub(crate) fn open(mut self) {
        // A store would lose the count of a reader that is being refused.
        for counter in self.gate.counters.iter() {
            counter.fetch_sub(CLOSED, Release);
        }
        *self.is_open = true;
    }
}

impl<T> Deref for WriteGuard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: The gate is closed and drained, and the guard keeps other writers out.
        unsafe { &*self.gate.value.get() }
    }
}

impl<T> DerefMut for WriteGuard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: The gate is closed and drained, the guard keeps other writers out, and `&mut
        // self` excludes every other borrow through this guard.
        unsafe { &mut *self.gate.value.get() }
    }
}
