// SPDX-License-Identifier: GPL-2.0

//! Keeps long work off the storage while the system sleeps.
//!
//! A freezable workqueue would stop it too late: by then the file system under an image may be
//! frozen, or its server or its disk, and work that waits for those would hang the suspend.

use crate::sys::sleep::SleepListener;
use kernel::{
    new_condvar, new_mutex,
    prelude::*,
    sync::{
        atomic::{AtomicFlag, Relaxed},
        Arc, CondVar, Mutex,
    },
};

/// What a piece of work does when the system is about to sleep.
#[derive(Clone, Copy)]
pub(crate) enum OnSleep {
    /// It runs to its end, and the sleep waits for that.
    Finish,
    /// It stops soon after a pause is requested, and goes on afterwards.
    Pause,
}

#[pin_data]
pub(crate) struct Pause {
    /// Changes only under the lock of `running`.
    requested: AtomicFlag,
    /// How many [`Running`]s there are of each [`OnSleep`].
    #[pin]
    running: Mutex<[usize; 2]>,
    #[pin]
    changed: CondVar,
}

/// Holds off a sleep.
pub(crate) struct Running<'a>(&'a Pause, OnSleep);

impl Pause {
    pub(crate) fn new() -> Result<Arc<Self>> {
        let pause = pin_init!(Self {
            requested: AtomicFlag::new(false),
            running <- new_mutex!([0; 2]),
            changed <- new_condvar!(),
        });
        Arc::pin_init(pause, GFP_KERNEL)
    }

    pub(super) fn is_requested(&self) -> bool {
        self.requested.load(Relaxed)
    }

    /// Waits for the end of a pause, unless `stopped`. Call [`Self::wake`] once that becomes true.
    pub(super) fn wait(&self, work: OnSleep, stopped: impl Fn() -> bool) -> Option<Running<'_>> {
        let mut running = self.running.lock();
        while self.is_requested() {
            if stopped() {
                return None;
            }
            // A worker gets no signals. Waiting so keeps it from being reported as hung.
            let _ = self.changed.wait_interruptible(&mut running);
        }
        running[work as usize] += 1;
        Some(Running(self, work))
    }

    pub(super) fn wake(&self) {
        let _running = self.running.lock();
        self.changed.notify_all();
    }
}

impl SleepListener for Pause {
    fn prepare(&self, _: bool) -> Result {
        let mut running = self.running.lock();
        // This may take hours, so other work can still start meanwhile.
        while running[OnSleep::Finish as usize] > 0 {
            if self.changed.wait_interruptible(&mut running) {
                return Err(EINTR);
            }
        }
        self.requested.store(true, Relaxed);
        while running[OnSleep::Pause as usize] > 0 {
            self.changed.wait(&mut running);
        }
        Ok(())
    }

    fn resume(&self, _lost_power: bool) {
        let _running = self.running.lock();
        self.requested.store(false, Relaxed);
        self.changed.notify_all();
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let Self(pause, work) = *self;
        pause.running.lock()[work as usize] -= 1;
        pause.changed.notify_all();
    }
}
