// SPDX-License-Identifier: GPL-2.0

//! The limit on the RAM that all drives together may fill with data.
//!
//! Wiped memory counts until a task takes it to free it, a leaf at a time, so a refill after an
//! erase cannot double the RAM in use. Work items free it, and a writer that finds the limit
//! reached frees some itself.

use super::wiped::{WipedLeaf, WipedLeaves};
use crate::sys::{parallel::CpuWorkers, task::cond_resched};
use kernel::{
    new_spinlock,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc, SpinLock,
    },
    time::{delay::fsleep, Delta},
};

/// How long the freeing waits. The erase command needs a CPU to return on, and would otherwise wait
/// for a whole time slice.
const HEAD_START: Delta = Delta::from_millis(1);

#[pin_data]
pub(crate) struct Budget {
    limit: usize,
    used: Atomic<usize>,
    /// A leaf is refunded under this lock, so whoever finds no leaf sees all their refunds.
    #[pin]
    wiped: SpinLock<WipedLeaves>,
}

/// Bytes taken from a [`Budget`]. They go back unless they are kept.
pub(super) struct Charge<'a> {
    budget: &'a Budget,
    bytes: usize,
}

impl Budget {
    pub(crate) fn new(limit: usize) -> Result<Arc<Self>> {
        let budget = pin_init!(Self {
            limit,
            used: Atomic::new(0),
            wiped <- new_spinlock!(WipedLeaves::default()),
        });
        Arc::pin_init(budget, GFP_KERNEL)
    }

    pub(super) fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    /// `ENOSPC` if the drives' data leaves no room. It never sleeps.
    pub(super) fn charge(&self, bytes: usize) -> Result<Charge<'_>> {
        loop {
            if let Ok(charge) = self.try_charge(bytes) {
                return Ok(charge);
            }
            if !self.free_leaf() {
                return self.try_charge(bytes);
            }
        }
    }

    fn try_charge(&self, bytes: usize) -> Result<Charge<'_>> {
        let mut used = self.used();
        loop {
            let total = used.checked_add(bytes).filter(|total| *total <= self.limit);
            match self.used.cmpxchg(used, total.ok_or(ENOSPC)?, Relaxed) {
                Ok(_) => {
                    return Ok(Charge {
                        budget: self,
                        bytes,
                    })
                }
                Err(now) => used = now,
            }
        }
    }

    pub(super) fn refund(&self, bytes: usize) {
        self.used.fetch_sub(bytes, Relaxed);
    }

    /// Keeps `leaf`, and its charge, until `free_wiped` is called or a writer needs the room.
    pub(super) fn free_later(&self, leaf: WipedLeaf) {
        let bytes = leaf.bytes();
        match leaf.boxed() {
            Some(leaf) => self.wiped.lock().push(leaf),
            None => self.refund(bytes),
        }
    }

    /// Has every CPU free what is wiped. It waits for that only if there is no memory for the work.
    pub(super) fn free_wiped(self: &Arc<Self>, workers: &CpuWorkers) {
        let budget = self.clone();
        let free = move || {
            fsleep(HEAD_START);
            while budget.free_leaf() {
                cond_resched();
            }
        };
        let leaves = self.wiped.lock().len();
        if workers.spawn_across_cpus(leaves, free.clone()).is_err() {
            free();
        }
    }

    /// Returns whether there was one.
    fn free_leaf(&self) -> bool {
        let mut wiped = self.wiped.lock();
        let leaf = wiped.pop().inspect(|leaf| self.refund(leaf.bytes()));
        drop(wiped);
        leaf.is_some()
    }
}

impl Charge<'_> {
    pub(super) fn keep(self) {
        core::mem::forget(self);
    }
}

impl Drop for Charge<'_> {
    fn drop(&mut self) {
        self.budget.refund(self.bytes);
    }
}
