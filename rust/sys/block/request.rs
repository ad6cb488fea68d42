// SPDX-License-Identifier: GPL-2.0

//! A request, as a driver sees it.

use crate::sys::{
    buffer::{Cursor, Data, Sink, Source},
    ffi,
};
use core::ops::Range;
use kernel::{bindings, block::SECTOR_SHIFT, prelude::*};

#[derive(Clone, Copy)]
pub(crate) enum Operation {
    Read,
    Write,
    Flush,
    Discard,
    WriteZeroes {
        /// Whether the blocks may be freed.
        unmap: bool,
    },
}

/// A request from the block layer.
pub(crate) struct Request<'a> {
    pub(crate) operation: Operation,
    pub(crate) bytes: Range<u64>,
    pub(crate) fua: bool,
    pub(crate) data: Data<'a>,
}

impl Request<'_> {
    /// Describes `raw`, unless it is a private request or of a kind that the disk never offered.
    ///
    /// # Safety
    ///
    /// `raw` must be a started request that is not ended during the lifetime of the result.
    #[inline]
    pub(super) unsafe fn from_raw(raw: *mut bindings::request) -> Option<Self> {
        // SAFETY: A started request belongs to the driver, so nothing else changes these fields.
        let (flags, sector, len) =
            unsafe { ((*raw).cmd_flags, (*raw).__sector, (*raw).__data_len) };
        // SAFETY: It is called only for a read or a write, which is not ended while the cursor
        // lives. The pages of a read are writable, and those of a write readable.
        let cursor = || unsafe { Cursor::over_request(raw) };
        let (operation, data) = match flags & ffi::SECATA_REQ_OP_MASK {
            bindings::req_op_REQ_OP_READ => (Operation::Read, Data::In(Sink(cursor()))),
            bindings::req_op_REQ_OP_WRITE => (Operation::Write, Data::Out(Source(cursor()))),
            bindings::req_op_REQ_OP_FLUSH => (Operation::Flush, Data::None),
            bindings::req_op_REQ_OP_DISCARD => (Operation::Discard, Data::None),
            bindings::req_op_REQ_OP_WRITE_ZEROES => {
                let unmap = flags & ffi::SECATA_REQ_NOUNMAP == 0;
                (Operation::WriteZeroes { unmap }, Data::None)
            }
            _ => return None,
        };
        // A flush has no length, and its sector is -1.
        let start = if len == 0 { 0 } else { sector << SECTOR_SHIFT };
        Some(Self {
            operation,
            bytes: start..start + u64::from(len),
            fua: flags & ffi::SECATA_REQ_FUA != 0,
            data,
        })
    }
}

/// Where a request is being served.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Context {
    /// It must not start I/O or enter a file system. Nor does it wait for memory, which a request
    /// with `REQ_NOWAIT` forbids.
    Submitter,
    Worker,
}

/// How a request failed.
pub(crate) struct Failure {
    pub(crate) error: Error,
    /// Whether to keep the block layer from logging it.
    pub(crate) quiet: bool,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self {
            error,
            quiet: false,
        }
    }
}
