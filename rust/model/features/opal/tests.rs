// SPDX-License-Identifier: GPL-2.0

//! Opal. The UIDs, the columns and the layouts are those that Linux and sedutil use.

mod access;
mod ata;
pub mod host;
mod keys;
mod locks;
mod packets;
mod persistence;

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Guarded(taskfile(0x5b, 0, 0, 0), Transfer::None, Opal),          // TRUSTED NON-DATA
    Guarded(taskfile(0x5c, 0, 1, 0), Transfer::In, Opal),            // TRUSTED RECEIVE
    Guarded(taskfile(0x5d, 1, 1, 0x100), Transfer::In, Opal),        // the same, by DMA
    Guarded(taskfile(0x5e, 2, 1, 0x500), Transfer::Zeros, Opal),     // TRUSTED SEND
    Guarded(taskfile(0x5f, 1, 1, 0x10_0400), Transfer::Zeros, Opal), // the same, by DMA
];
