// SPDX-License-Identifier: GPL-2.0

//! The limit on the RAM that all drives together may fill with data.

use kernel::{
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

pub(crate) struct Budget {
    limit: usize,
    used: Atomic<usize>,
}

/// Bytes taken from a [`Budget`]. They go back unless they are kept.
pub(super) struct Charge<'a> {
    budget: &'a Budget,
    bytes: usize,
}

impl Budget {
    pub(crate) const fn new(limit: usize) -> Self {
        Self {
            limit,
            used: Atomic::new(0),
        }
    }

    pub(super) fn used(&self) -> usize {
        self.used.load(Relaxed)
    }

    pub(super) fn charge(&self, bytes: usize) -> Result<Charge<'_>> {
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
