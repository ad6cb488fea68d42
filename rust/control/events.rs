// SPDX-License-Identifier: GPL-2.0

//! Passes a drive's events on: to user space, and to its attachment.

use super::device_data::DeviceData;
use crate::{
    attach::Attachment,
    drive::{Event, Observer},
    model::{ata::Reset, util::keyword::Keyword},
    sys::{sysfs::ClassDevice, workqueue},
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
pub(super) struct EventHandler {
    data: Arc<DeviceData>,
    class_device: Arc<ClassDevice<DeviceData>>,
    power_was_cut: AtomicFlag,
    /// Tells the attachment, which may do I/O and so cannot be told with the drive locked.
    #[pin]
    work: Work<Self>,
}

impl EventHandler {
    /// The drive and its handler keep each other alive until [`Self::stop`].
    pub(super) fn start(
        data: Arc<DeviceData>,
        class_device: Arc<ClassDevice<DeviceData>>,
    ) -> Result<Arc<Self>> {
        let handler = pin_init!(Self {
            data,
            class_device,
            power_was_cut: AtomicFlag::new(false),
            work <- new_work!("secata::event_handler"),
        });
        let handler = Arc::pin_init(handler, GFP_KERNEL)?;
        handler.data.drive.set_observer(Some(handler.clone()));
        Ok(handler)
    }

    /// Afterwards neither the drive nor the work holds a reference to the handler.
    pub(super) fn stop(&self) {
        self.data.drive.set_observer(None);
        workqueue::flush(&self.work);
    }

    fn notify_attachment(self: Arc<Self>) {
        // If the work is pending already, that run will do.
        self.data.drive.eraser().queue().enqueue(self.clone());
    }
}

impl Observer for EventHandler {
    fn notice(self: Arc<Self>, event: Event) {
        match event {
            Event::Security(state) => {
                self.class_device.wake_pollers(c"security", c"state");
                self.class_device
                    .send_change(fmt!("SECATA_STATE={}", state.name()));
            }
            Event::Opal(state) => {
                self.class_device.wake_pollers(c"opal", c"state");
                self.class_device
                    .send_change(fmt!("SECATA_OPAL_STATE={}", state.name()));
            }
            Event::Erase => self.class_device.wake_pollers(c"erase", c"state"),
            Event::SanitizeEnded | Event::OpalView => self.notify_attachment(),
            Event::PowerCut => {
                self.power_was_cut.store(true, Relaxed);
                self.notify_attachment();
            }
        }
    }
}

impl_has_work! {
    impl HasWork<Self> for EventHandler { self.work }
}

impl WorkItem for EventHandler {
    type Pointer = Arc<Self>;

    fn run(handler: Arc<Self>) {
        if handler.power_was_cut.xchg(false, Relaxed) {
            handler
                .data
                .with_attachment(|attachment| attachment.notice_reset(Reset::Power));
        }
        handler.data.with_attachment(Attachment::notice_change);
    }
}
