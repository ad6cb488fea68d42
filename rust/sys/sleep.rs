// SPDX-License-Identifier: GPL-2.0

//! Hearing of suspend and hibernation.

use super::ffi;
use kernel::{bindings, container_of, error::to_result, prelude::*, sync::Arc, types::Opaque};

pub(crate) trait SleepListener: Send + Sync + 'static {
    /// Called before tasks and file systems are frozen. It may sleep. `is_suspend` is false for a
    /// hibernation. An error calls the sleep off, and no `resume` follows it.
    fn prepare(&self, is_suspend: bool) -> Result;

    /// Called when they are thawed again, or the attempt has failed. It may come with no `prepare`
    /// before it. `lost_power` is whether the machine really was in suspend-to-RAM, in which its
    /// devices have no power.
    fn resume(&self, lost_power: bool);
}

/// Whether the machine has woken from suspend-to-RAM. That means something only from the first
/// notification of a suspend to its last.
pub(crate) fn lost_power() -> bool {
    // SAFETY: The call only reads a flag. Each suspend clears it before its first notification, and
    // sets it before it resumes any device.
    unsafe { ffi::secata_pm_resume_via_firmware() }
}

struct Block<T> {
    raw: Opaque<bindings::notifier_block>,
    listener: Arc<T>,
}

/// Tells a listener of each sleep, until it is dropped.
///
/// # Invariants
///
/// The block is registered.
pub(crate) struct SleepNotifier<T>(KBox<Block<T>>);

// SAFETY: A notifier may be unregistered from any thread, and the listener is `Send + Sync`.
unsafe impl<T: SleepListener> Send for SleepNotifier<T> {}
// SAFETY: A shared reference gives access to nothing.
unsafe impl<T: SleepListener> Sync for SleepNotifier<T> {}

impl<T: SleepListener> SleepNotifier<T> {
    pub(crate) fn register(listener: Arc<T>) -> Result<Self> {
        let raw = Opaque::new(bindings::notifier_block {
            notifier_call: Some(Self::notify),
            ..Default::default()
        });
        let block = KBox::new(Block { raw, listener }, GFP_KERNEL)?;
        // SAFETY: The box never moves the block, and `drop` unregisters it before it is freed.
        to_result(unsafe { ffi::secata_register_pm_notifier(block.raw.get()) })?;
        Ok(Self(block))
    }

    /// # Safety
    ///
    /// `raw` must be the `raw` field of a `Block<T>` that outlives the call.
    unsafe extern "C" fn notify(
        raw: *mut bindings::notifier_block,
        event: c_ulong,
        _: *mut c_void,
    ) -> c_int {
        // SAFETY: `register` puts this function only in a `Block<T>`, and `drop` frees that only
        // once the notifier chain has no call in progress.
        let block = unsafe { &*container_of!(Opaque::cast_from(raw).cast_mut(), Block<T>, raw) };
        let listener = &block.listener;
        let resume = |lost_power| {
            listener.resume(lost_power);
            Ok(())
        };
        let result = match event as u32 {
            bindings::PM_SUSPEND_PREPARE => listener.prepare(true),
            bindings::PM_HIBERNATION_PREPARE | bindings::PM_RESTORE_PREPARE => {
                listener.prepare(false)
            }
            bindings::PM_POST_SUSPEND => resume(lost_power()),
            bindings::PM_POST_HIBERNATION | bindings::PM_POST_RESTORE => resume(false),
            _ => Ok(()),
        };
        // SAFETY: The shim only computes with its argument.
        unsafe { ffi::secata_notifier_from_errno(result.map_or_else(Error::to_errno, |()| 0)) }
    }
}

impl<T> Drop for SleepNotifier<T> {
    fn drop(&mut self) {
        // SAFETY: The block is registered. The call waits for a notification in progress.
        unsafe { ffi::secata_unregister_pm_notifier(self.0.raw.get()) };
    }
}
