// SPDX-License-Identifier: GPL-2.0

//! A reader-writer lock whose readers share no cache line, and never wait.

use super::task::PerCpu;
use core::{
    cell::UnsafeCell,
    ops::{Deref, DerefMut},
};
use kernel::{
    new_condvar, new_mutex, new_spinlock,
    prelude::*,
    sync::{
        atomic::{Acquire, Atomic, AtomicFlag, Full, Relaxed, Release},
        CondVar, Mutex, MutexGuard, SpinLock,
    },
};

/// Guards a value that I/O shares while the gate is open, and that commands take for themselves.
///
/// Taking the value closes the gate, which stays closed until a writer opens it. Unlike a
/// `percpu_rw_semaphore`, closing costs no RCU grace period.
///
/// # Invariants
///
/// A [`ReadGuard`] is handed out only if the gate was open after its counter was raised. `open`
/// changes only under `writer`, and whoever clears it waits there until every counter has been seen
/// empty.
#[pin_data]
pub(crate) struct Gate<T> {
    value: UnsafeCell<T>,
    open: AtomicFlag,
    readers: PerCpu<Atomic<u32>>,
    #[pin]
    writer: Mutex<()>,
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
            open: AtomicFlag::new(false),
            readers: PerCpu::new(|| Atomic::new(0))?,
            writer <- new_mutex!(()),
            draining <- new_spinlock!(()),
            drained <- new_condvar!(),
        })
    }

    /// Shares the value, unless the gate is closed.
    #[inline]
    pub(crate) fn try_enter(&self) -> Option<ReadGuard<'_, T>> {
        if !self.open.load(Relaxed) {
            return None;
        }
        let counter = self.readers.local();
        // Pairs with the exchange in `close`: either it sees this counter, or we see it closed.
        counter.fetch_add(1, Full);
        let guard = ReadGuard {
            gate: self,
            counter,
        };
        self.open.load(Acquire).then_some(guard)
    }

    /// Closes the gate, waits for everyone inside to leave, and takes the value.
    pub(crate) fn close(&self) -> WriteGuard<'_, T> {
        let guard = self.writer.lock();
        if self.open.xchg(false, Full) {
            let mut draining = self.draining.lock();
            for counter in self.readers.iter() {
                while counter.load(Acquire) != 0 {
                    self.drained.wait(&mut draining);
                }
            }
        }
        WriteGuard {
            gate: self,
            _guard: guard,
        }
    }
}

/// Shared access to the value behind a [`Gate`].
pub(crate) struct ReadGuard<'a, T> {
    gate: &'a Gate<T>,
    counter: &'a Atomic<u32>,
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
        self.counter.fetch_sub(1, Full);
        if !self.gate.open.load(Relaxed) {
            let _draining = self.gate.draining.lock();
            self.gate.drained.notify_all();
        }
    }
}

/// Exclusive access to the value behind a [`Gate`]. Dropping it leaves the gate closed.
pub(crate) struct WriteGuard<'a, T> {
    gate: &'a Gate<T>,
    _guard: MutexGuard<'a, ()>,
}

impl<T> WriteGuard<'_, T> {
    pub(crate) fn open(self) {
        self.gate.open.store(true, Release);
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
