// SPDX-License-Identifier: GPL-2.0

//! The SCSI translation, held to the bytes that clients send and expect.

mod cdb;
mod outcomes;
mod sense;
