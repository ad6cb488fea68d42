// SPDX-License-Identifier: GPL-2.0

//! The SCSI translation, held to the bytes that clients send and expect.

mod ata_security;
mod bridges;
mod cdb;
mod client;
mod identity;
mod modes;
mod opal;
mod opcodes;
mod outcomes;
mod sanitize;
mod sense;
