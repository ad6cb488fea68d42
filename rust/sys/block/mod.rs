// SPDX-License-Identifier: GPL-2.0

//! A blk-mq disk.
//!
//! `kernel::block::mq` gives a driver no access to a request's data, no error completion and no
//! ioctls, so this wraps the C interface itself.

mod disk;
mod major;
mod queue;
mod registration;

pub(crate) use disk::Disk;
pub(crate) use major::{Major, StaleDisk, MAX_DISKS};
pub(crate) use queue::{Operation, Request};
pub(crate) use registration::{DiskConfig, Registration, MAX_TRANSFER};

use kernel::prelude::*;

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

/// What stands behind a disk.
pub(crate) trait Driver: Send + Sync + 'static {
    /// Tries a short cut, first in the submitter's context and then on the worker. If it returns
    /// false, the request starts again from its first byte.
    fn try_fast_path(&self, request: Request<'_>, context: Context) -> bool;

    /// Serves `request` on the disk's worker, which takes one request at a time, in order.
    fn serve_in_order(&self, request: Request<'_>) -> Result<(), Failure>;

    fn ioctl(&self, disk: &Disk, command: u32, argument: UserPtr) -> Result;
}
