// SPDX-License-Identifier: GPL-2.0

//! Keeps erases in the background off the storage while the system sleeps.
//!
//! A freezable workqueue would stop them too late: by then the file system under an image may be
//! frozen, or its server, and an erase that waits for it would make the suspend fail.

use crate::sys::sleep::SleepListener;
use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{
        atomic::{AtomicFlag, Relaxed},
        Arc, CondVar, Mutex,
    },
};

#[pin_data]
pub(crate) struct Pause {
    /// Changes only under the lock of `running`.
    requested: AtomicFlag,
    #[pin]
    running: Mutex<usize>,
    #[pin]
    changed: CondVar,
}

/// Holds off a sleep. Its owner must drop it soon after a pause is requested.
pub(crate) struct Running<'a>(&'a Pause);

impl Pause {
    pub(crate) fn new() -> Result<Arc<Self>> {
        let pause = pin_init!(Self {
            requested: AtomicFlag::new(false),
            running <- new_mutex!(0),
            changed <- new_condvar!(),
        });
        Arc::pin_init(pause, GFP_KERNEL)
    }

    pub(super) fn is_requested(&self) -> bool {
        self.requested.load(Relaxed)
    }

    /// Waits for the end of a pause, unless `stopped`. Call [`Self::wake`] once that becomes true.
    pub(super) fn wait(&self, stopped: impl Fn() -> bool) -> Option<Running<'_>> {
        let mut running = self.running.lock();
        while self.is_requested() {
            if stopped() {
                return None;
            }
            // A worker gets no signals. Waiting so keeps it from being reported as hung.
            let _ = self.changed.wait_interruptible(&mut running);
        }
        *running += 1;
        Some(Running(self))
    }

    pub(super) fn wake(&self) {
        let _running = self.running.lock();
        self.changed.notify_all();
    }
}

impl SleepListener for Pause {
    fn prepare(&self, _: bool) {
        let mut running = self.running.lock();
        self.requested.store(true, Relaxed);
        while *running > 0 {
            self.changed.wait(&mut running);
        }
    }

    fn resume(&self, _lost_power: bool) {
        let _running = self.running.lock();
        self.requested.store(false, Relaxed);
        self.changed.notify_all();
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        *self.0.running.lock() -= 1;
        self.0.changed.notify_all();
    }
}
