// SPDX-License-Identifier: GPL-2.0

//! A blk-mq disk.
//!
//! `kernel::block::mq` gives a driver no access to a request's data, no error completion and no
//! ioctls, so this wraps the C interface itself.

mod batch;
pub(crate) mod cache;
mod disk;
mod driver;
mod major;
mod pdu;
mod queue;
mod registration;
mod request;

pub(crate) use disk::Disk;
pub(crate) use driver::Driver;
pub(crate) use major::{Major, StaleDisk, MAX_DISKS};
pub(crate) use registration::{DiskConfig, Registration, MAX_TRANSFER};
pub(crate) use request::{Context, Failure, Operation, Request};
