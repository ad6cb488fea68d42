// SPDX-License-Identifier: GPL-2.0

//! This module, as the kernel sees it.

use super::ffi;
use kernel::{bindings, prelude::*, time::msecs_to_jiffies};

pub(super) fn is_loading() -> bool {
    // SAFETY: The shim reads the state of this module, which lives while its code runs.
    unsafe { ffi::secata_module_is_coming() }
}

/// Waits until no open file pins the module. A load that fails must do so, because the kernel then
/// frees the module whoever holds it, and their close would call into the freed code.
pub(crate) fn wait_for_users() {
    // SAFETY: The shim reads a counter of this module, which lives while its code runs. One
    // reference is the load's own.
    let in_use = || unsafe { ffi::secata_module_refcount() } > 1;
    if in_use() {
        pr_warn!("waiting for its open files to be closed\n");
    }
    while in_use() {
        // SAFETY: A load may sleep. No signal ends this sleep, and it is not reported as hung.
        unsafe { bindings::schedule_timeout_idle(msecs_to_jiffies(100) as c_long) };
    }
}
