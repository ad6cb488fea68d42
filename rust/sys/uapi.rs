// SPDX-License-Identifier: GPL-2.0

//! The ioctl interface that SCSI and ATA tools use.

use super::ffi;
use kernel::{
    bindings,
    prelude::*,
    transmute,
    uaccess::{UserSlice, UserSliceWriter},
};

pub(crate) use ffi::{
    sg_io_hdr as SgHeader, sg_iovec as SgIovec, HDIO_DRIVE_CMD, HDIO_DRIVE_TASK, HDIO_GET_IDENTITY,
    SG_DXFER_FROM_DEV, SG_DXFER_TO_DEV, SG_DXFER_TO_FROM_DEV, SG_GET_VERSION_NUM, SG_INFO_CHECK,
    SG_IO,
};

// SAFETY: It holds only integers and raw pointers, for which every bit pattern is valid.
unsafe impl transmute::FromBytes for SgHeader {}
// SAFETY: It holds a raw pointer and an integer, for which every bit pattern is valid.
unsafe impl transmute::FromBytes for SgIovec {}

/// A pointer that a user has put in a structure.
pub(crate) fn user_ptr<T>(pointer: *mut T) -> UserPtr {
    UserPtr::from_ptr(pointer.cast())
}

/// Checks that `len` bytes at `start` can be written, and leaves them as they are. The user can
/// still unmap them afterwards, but an honest mistake is found before anything is done.
pub(crate) fn writable(start: UserPtr, len: usize) -> Result<UserSliceWriter> {
    if current!().mm().is_none() {
        return Err(EFAULT);
    }
    // SAFETY: The task has an address space. The call takes any address, and only looks it up
    // there.
    match unsafe { bindings::fault_in_safe_writeable(start.as_const_ptr().cast(), len) } {
        0 => Ok(UserSlice::new(start, len).writer()),
        _ => Err(EFAULT),
    }
}

impl SgHeader {
    /// Sets the result fields to those of a success.
    pub(crate) fn clear_results(&mut self) {
        (
            self.status,
            self.masked_status,
            self.msg_status,
            self.sb_len_wr,
        ) = (0, 0, 0, 0);
        (self.host_status, self.driver_status, self.info) = (0, 0, 0);
    }

    /// Writes the header's result fields, `status` to `info`, to the user's copy at `to`.
    pub(crate) fn write_results(&self, to: UserPtr) -> Result {
        const START: usize = core::mem::offset_of!(SgHeader, status);
        const LEN: usize = core::mem::offset_of!(SgHeader, info) + size_of::<c_uint>() - START;
        // Four bytes, two shorts and three ints, with no padding to leak.
        const { assert!(LEN == 4 + 2 * 2 + 3 * 4) };
        // SAFETY: The bytes are inside `self`, and all belong to integer fields.
        let results = unsafe {
            core::slice::from_raw_parts(core::ptr::from_ref(self).cast::<u8>().add(START), LEN)
        };
        UserSlice::new(to.wrapping_byte_add(START), LEN)
            .writer()
            .write_slice(results)
    }
}
