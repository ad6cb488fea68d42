// SPDX-License-Identifier: GPL-2.0

//! The page cache of the disks below a device, whichever driver has made them.
//!
//! Neither of these writes anything back, so dirty pages stay, as do those that a mounted file
//! system has pinned.

use crate::sys::sysfs::raw_device;
use kernel::{bindings, container_of, device::Device, prelude::*};

type Visit = fn(*mut bindings::block_device);

/// # Safety
///
/// A reference to `device` must be held, and `visit` must point to a `Visit`.
unsafe extern "C" fn walk(device: *mut bindings::device, visit: *mut c_void) -> c_int {
    // SAFETY: The reference keeps the device alive, and the walk holds one to each child that it
    // visits. A class and its name outlive its devices. Every device of the class "block" is the
    // `bd_device` of a disk or a partition.
    unsafe {
        let class = (*device).class;
        if !class.is_null() && CStr::from_char_ptr((*class).name) == c"block" {
            (*visit.cast::<Visit>())(container_of!(device, bindings::block_device, bd_device));
        }
        bindings::device_for_each_child(device, visit, Some(walk))
    }
}

/// Calls `visit` for each disk and partition below `parent`, with a reference to it and no lock.
fn for_each_part(parent: &Device, mut visit: Visit) {
    // SAFETY: `parent` is borrowed, and `visit` is a local.
    unsafe { walk(raw_device(parent), (&raw mut visit).cast()) };
}

/// Drops the pages that are not under I/O, mapped ones included. It waits for no I/O, and so suits
/// the task that serves it.
pub(crate) fn drop_idle_pages(parent: &Device) {
    // SAFETY: `for_each_part` holds a reference to `part`, which keeps its mapping alive. A length
    // of 0 is the whole mapping, and the last 0 spares the pages that a process has copied.
    for_each_part(parent, |part| unsafe {
        // This takes long enough for a page to be mapped again, so it comes before the unmapping.
        bindings::invalidate_bdev(part);
        bindings::unmap_mapping_range((*part).bd_mapping, 0, 0, 0);
        bindings::invalidate_mapping_pages((*part).bd_mapping, 0, c_ulong::MAX);
    });
}

/// Drops the pages that are being read too, and so waits for them.
#[cfg(secata_libata)]
pub(crate) fn drop_clean_pages(parent: &Device) {
    // SAFETY: `for_each_part` holds a reference to `part`, which keeps its mapping alive.
    for_each_part(parent, |part| unsafe {
        bindings::invalidate_bdev(part);
        bindings::invalidate_inode_pages2((*part).bd_mapping);
    });
}
