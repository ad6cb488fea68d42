// SPDX-License-Identifier: GPL-2.0

//! Passes a drive's events on: to user space, and to its host.

use super::unit::Bay;
use crate::{
    ata::Reset,
    drive::{Event, Observer},
    host::Host,
    keyword::Keyword,
    sys::{sysfs::Notifier, workqueue},
};
use kernel::{
    impl_has_work, new_work,
    prelude::*,
    sync::{
        atomic::{AtomicFlag, Relaxed},
        Arc,
    },
    workqueue::{Work, WorkItem},
};

#[pin_data]
pub(super) struct Watcher {
    bay: Arc<Bay>,
    notifier: Notifier<Bay>,
    power_was_cut: AtomicFlag,
    /// Tells the host, which may do I/O and so cannot be told with the drive locked.
    #[pin]
    work: Work<Self>,
}

impl Watcher {
    /// The drive and its watcher keep each other alive until [`Self::stop`].
    pub(super) fn start(bay: Arc<Bay>, notifier: Notifier<Bay>) -> Result<Arc<Self>> {
        let watcher = pin_init!(Self {
            bay,
            notifier,
            power_was_cut: AtomicFlag::new(false),
            work <- new_work!("secata::watcher"),
        });
        let watcher = Arc::pin_init(watcher, GFP_KERNEL)?;
        watcher.bay.drive.set_observer(Some(watcher.clone()));
        Ok(watcher)
    }

    pub(super) fn stop(&self) {
        self.bay.drive.set_observer(None);
        workqueue::flush(&self.work);
    }

    fn tell_host(self: Arc<Self>) {
        // If the work is pending already, that run will do.
        self.bay.drive.eraser().queue().enqueue(self.clone());
    }
}

impl Observer for Watcher {
    fn notice(self: Arc<Self>, event: Event) {
        match event {
            Event::Security(state) => {
                self.notifier.wake_pollers(c"security", c"state");
                self.notifier
                    .send_change(fmt!("SECATA_STATE={}", state.name()));
            }
            Event::Erase => self.notifier.wake_pollers(c"erase", c"state"),
            Event::SanitizeEnded => self.tell_host(),
            Event::PowerCut => {
                self.power_was_cut.store(true, Relaxed);
                self.tell_host();
            }
        }
    }
}

impl_has_work! {
    impl HasWork<Self> for Watcher { self.work }
}

impl WorkItem for Watcher {
    type Pointer = Arc<Self>;

    fn run(watcher: Arc<Self>) {
        if watcher.power_was_cut.xchg(false, Relaxed) {
            watcher
                .bay
                .with_host(|host| host.notice_reset(Reset::Power));
        }
        watcher.bay.with_host(Host::notice_change);
    }
}
