// SPDX-License-Identifier: GPL-2.0

//! What a block driver implements.

use super::{
    disk::Disk,
    request::{Context, Failure, Request},
};
use kernel::prelude::*;

/// What stands behind a disk.
pub(crate) trait Driver: Send + Sync + 'static {
    /// Tries a short cut, first in the submitter's context and then on the worker. If it returns
    /// false, the request starts again from its first byte.
    fn try_fast_path(&self, request: Request<'_>, context: Context) -> bool;

    /// Serves `request` on the disk's worker, which takes one request at a time, in order.
    fn serve_in_order(&self, request: Request<'_>) -> Result<(), Failure>;

    /// Returns what the system call is to return.
    fn ioctl(&self, disk: &Disk, command: u32, argument: UserPtr) -> Result<c_int>;
}
