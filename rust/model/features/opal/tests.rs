// SPDX-License-Identifier: GPL-2.0

//! Opal. The UIDs, the columns and the layouts are those that Linux and sedutil use.

mod access;
mod ata;
pub mod host;
mod keys;
mod locks;
mod packets;
mod persistence;
