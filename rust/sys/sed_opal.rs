// SPDX-License-Identifier: GPL-2.0

//! The kernel's sed-opal, which turns the `IOC_OPAL_*` ioctls into packets for a drive.
//!
//! On a kernel without it, the shims reach its header's stubs: no ioctl is one of its own, and no
//! [`OpalDev`] can be made.

use super::ffi;
use core::{cell::Cell, ptr, ptr::NonNull};
use kernel::{error::from_result, prelude::*};

/// One IF-SEND or IF-RECV.
pub(crate) struct Transfer<'a> {
    pub(crate) sends: bool,
    pub(crate) protocol: u8,
    pub(crate) com_id: u16,
    pub(crate) buffer: &'a mut [u8],
}

/// The way to the drive. It is lent for each call, so that an [`OpalDev`] keeps nothing alive.
pub(crate) type Transport<'a> = &'a dyn Fn(Transfer<'_>) -> Result;

/// What sed-opal passes to its callback. During [`Self::lend`], it points to a [`Transport`].
struct Slot(Cell<*const c_void>);

impl Slot {
    fn lend<R>(&self, transport: Transport<'_>, call: impl FnOnce() -> R) -> R {
        self.0.set(ptr::from_ref(&transport).cast());
        let result = call();
        self.0.set(ptr::null());
        result
    }

    /// # Safety
    ///
    /// `slot` must point to a `Slot`, and this must run inside its [`Self::lend`], on the same task.
    /// `buffer` must have `len` initialised bytes that nothing else uses during the call.
    unsafe extern "C" fn send_or_receive(
        slot: *mut c_void,
        com_id: u16,
        protocol: u8,
        buffer: *mut c_void,
        len: usize,
        sends: bool,
    ) -> c_int {
        // SAFETY: Inside `lend`, the slot points to its `transport`, which outlives this call.
        let transport = unsafe { *(*slot.cast::<Self>()).0.get().cast::<Transport<'_>>() };
        // SAFETY: The bytes are initialised, and exclusive for the call, which the slice cannot
        // outlive.
        let buffer = unsafe { core::slice::from_raw_parts_mut(buffer.cast(), len) };
        let transfer = Transfer {
            sends,
            protocol,
            com_id,
            buffer,
        };
        from_result(|| transport(transfer).map(|()| 0))
    }
}

pub(crate) fn is_ioctl(command: u32) -> bool {
    // SAFETY: The call only compares its argument with constants.
    unsafe { ffi::secata_is_sed_ioctl(command) }
}

/// sed-opal's side of one drive. It holds the keys that `IOC_OPAL_SAVE` was given.
///
/// sed-opal calls back only from the task that has called it, and before it returns. Its buffers
/// are its own, and it clears each before its first use.
///
/// # Invariants
///
/// `raw` is from `init_opal_dev`, with `slot` as its data, and this value owns it.
pub(crate) struct OpalDev {
    raw: NonNull<ffi::opal_dev>,
    slot: KBox<Slot>,
}

// SAFETY: An `opal_dev` may be used and freed from any task, and the slot is null between calls.
unsafe impl Send for OpalDev {}

impl OpalDev {
    /// Runs discovery. `EOPNOTSUPP` if that finds no Opal, as with sd.
    pub(crate) fn new(transport: Transport<'_>) -> Result<Self> {
        let slot = KBox::new(Slot(Cell::new(ptr::null())), GFP_KERNEL)?;
        let data = ptr::from_ref(&*slot).cast_mut().cast();
        // SAFETY: The box never moves the slot, and outlives the `opal_dev`. Every call that can
        // reach the callback is made inside `lend`.
        let raw = slot.lend(transport, || unsafe {
            ffi::secata_init_opal_dev(data, Some(Slot::send_or_receive))
        });
        let raw = NonNull::new(raw).ok_or(super::compat::EOPNOTSUPP)?;
        Ok(Self { raw, slot })
    }

    /// Returns what user space gets: 0, a method's status, a length, or a negative errno.
    pub(crate) fn ioctl(
        &mut self,
        transport: Transport<'_>,
        command: u32,
        argument: UserPtr,
    ) -> c_int {
        // SAFETY: By the invariant `raw` is valid, and this is inside `lend`. sed-opal checks the
        // caller's rights, and reaches `argument` only as user memory.
        self.slot.lend(transport, || unsafe {
            ffi::secata_sed_ioctl(self.raw.as_ptr(), command, argument.as_mut_ptr())
        })
    }

    /// Does again what `IOC_OPAL_SAVE` has recorded. Returns whether all of that has worked.
    pub(crate) fn unlock_from_suspend(&mut self, transport: Transport<'_>) -> bool {
        // SAFETY: By the invariant `raw` is valid, and this is inside `lend`.
        !self.slot.lend(transport, || unsafe {
            ffi::secata_opal_unlock_from_suspend(self.raw.as_ptr())
        })
    }
}

impl Drop for OpalDev {
    fn drop(&mut self) {
        // SAFETY: By the invariant this value owns `raw`. The call sends the drive nothing.
        unsafe { ffi::secata_free_opal_dev(self.raw.as_ptr()) }
    }
}
