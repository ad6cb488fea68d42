// SPDX-License-Identifier: GPL-2.0

//! The ioctl interface that SCSI and ATA tools use.

use super::ffi;
use kernel::{prelude::*, transmute};

pub(crate) use ffi::{
    sg_io_hdr as SgHeader, sg_iovec as SgIovec, HDIO_DRIVE_CMD, HDIO_DRIVE_TASK,
    HDIO_GET_IDENTITY, SG_DXFER_FROM_DEV, SG_DXFER_TO_DEV, SG_DXFER_TO_FROM_DEV,
    SG_GET_VERSION_NUM, SG_INFO_CHECK, SG_IO,
};

// SAFETY: It holds only integers and raw pointers, for which every bit pattern is valid.
unsafe impl transmute::FromBytes for SgHeader {}
// SAFETY: As above.
unsafe impl transmute::FromBytes for SgIovec {}

impl SgHeader {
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
        kernel::uaccess::UserSlice::new(to.wrapping_byte_add(START), LEN)
            .writer()
            .write_slice(results)
    }
}
