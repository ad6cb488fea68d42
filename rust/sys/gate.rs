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
/// Taking the value closes the gate, which stays closed until an owner opens it. Unlike a
/// `percpu_rw_semaphore`, closing costs no RCU grace period.
///
/// # Invariants
///
/// A [`Pass`] is handed out only if the gate was open after its lane was raised. `open` changes
/// only under `owner`, and whoever clears it waits there until every lane has been seen empty.
#[pin_data]
pub(crate) struct Gate<T> {
    value: UnsafeCell<T>,
    open: AtomicFlag,
    lanes: PerCpu<Atomic<u32>>,
    #[pin]
    owner: Mutex<()>,
    #[pin]
    draining: SpinLock<()>,
    #[pin]
    drained: CondVar,
}

// SAFETY: As for any reader-writer lock: threads get either `&T` together or `&mut T` alone.
unsafe impl<T: Send + Sync> Sync for Gate<T> {}

impl<T> Gate<T> {
    /// Makes a closed gate.
    pub(crate) fn new(value: T) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            value: UnsafeCell::new(value),
            open: AtomicFlag::new(false),
            lanes: PerCpu::new(|| Atomic::new(0))?,
            owner <- new_mutex!(()),
            draining <- new_spinlock!(()),
            drained <- new_condvar!(),
        })
    }

    /// Shares the value, unless the gate is closed.
    #[inline]
    pub(crate) fn try_enter(&self) -> Option<Pass<'_, T>> {
        if !self.open.load(Relaxed) {
            return None;
        }
        let lane = self.lanes.local();
        // Pairs with the exchange in `close`: either it sees this lane, or we see it closed.
        lane.fetch_add(1, Full);
        let pass = Pass { gate: self, lane };
        self.open.load(Acquire).then_some(pass)
    }

    /// Closes the gate, waits for everyone inside to leave, and takes the value.
    pub(crate) fn close(&self) -> Owner<'_, T> {
        let guard = self.owner.lock();
        if self.open.xchg(false, Full) {
            let mut draining = self.draining.lock();
            for lane in self.lanes.iter() {
                while lane.load(Acquire) != 0 {
                    self.drained.wait(&mut draining);
                }
            }
        }
        Owner {
            gate: self,
            _guard: guard,
        }
    }
}

/// Shared access to the value behind a [`Gate`].
pub(crate) struct Pass<'a, T> {
    gate: &'a Gate<T>,
    lane: &'a Atomic<u32>,
}

impl<T> Deref for Pass<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: By the gate's invariant, no `Owner` is made while this pass raises its lane.
        unsafe { &*self.gate.value.get() }
    }
}

impl<T> Drop for Pass<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.lane.fetch_sub(1, Full);
        if !self.gate.open.load(Relaxed) {
            let _draining = self.gate.draining.lock();
            self.gate.drained.notify_all();
        }
    }
}

/// Exclusive access to the value behind a [`Gate`]. Dropping it leaves the gate closed.
pub(crate) struct Owner<'a, T> {
    gate: &'a Gate<T>,
    _guard: MutexGuard<'a, ()>,
}

impl<T> Owner<'_, T> {
    pub(crate) fn open(self) {
        self.gate.open.store(true, Release);
    }
}

impl<T> Deref for Owner<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: The gate is closed and drained, and the guard keeps other owners out.
        unsafe { &*self.gate.value.get() }
    }
}

impl<T> DerefMut for Owner<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: As in `deref`.
        unsafe { &mut *self.gate.value.get() }
    }
}
