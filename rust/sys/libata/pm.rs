// SPDX-License-Identifier: GPL-2.0

//! Keeps runtime power management out of the way of an unplug.

use super::port_data::PortData;
use crate::sys::ffi;
use kernel::{bindings, prelude::*};

/// Resumes a port, and keeps it from suspending until this is dropped.
///
/// A suspended port's error handler does nothing. And a port that suspends after libata has removed
/// its SCSI host waits for that handler for ever.
pub(super) struct AwakePort<'a>(&'a PortData);

impl<'a> AwakePort<'a> {
    pub(super) fn new(data: &'a PortData) -> Self {
        // SAFETY: By the invariant of `PortData`, the port is allocated, and `tdev` is part of it.
        // The call takes a usage count even if it fails.
        unsafe {
            bindings::__pm_runtime_resume(
                &raw mut (*data.port).tdev,
                bindings::RPM_GET_PUT as c_int,
            )
        };
        Self(data)
    }
}

impl Drop for AwakePort<'_> {
    fn drop(&mut self) {
        const FLAGS: u32 = bindings::RPM_GET_PUT | bindings::RPM_ASYNC;
        // SAFETY: The port stays allocated after its detach, and `new` took the count.
        unsafe { bindings::__pm_runtime_idle(&raw mut (*self.0.port).tdev, FLAGS as c_int) };
    }
}

/// Ends the runtime power management of the port's disk, and lets its queue run.
///
/// Removing a suspended disk resumes it twice. That fails with the drive gone, and the block layer
/// warns of any resume that follows a failed one.
pub(super) fn disable_for_disk(data: &PortData) {
    // SAFETY: By the invariant of `PortData`, the port is allocated. libata clears `sdev` under the
    // port's lock before the device can be released, so the reference is taken of a live one.
    let disk = data.with_port_lock(|| unsafe {
        let disk = (*data.port).link.device[0].sdev;
        if !disk.is_null() {
            bindings::get_device(&raw mut (*disk).sdev_gendev);
        }
        disk
    });
    if disk.is_null() {
        return;
    }
    // SAFETY: The reference keeps the device and its queue alive until it is put. Disabling waits
    // for a suspend or resume in progress, so nothing else changes the queue's state, and a queue
    // that is running already stays as it is.
    unsafe {
        let device = &raw mut (*disk).sdev_gendev;
        bindings::__pm_runtime_disable(device, false);
        ffi::blk_post_runtime_resume((*disk).request_queue);
        bindings::put_device(device);
    }
}
