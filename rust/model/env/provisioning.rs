// SPDX-License-Identifier: GPL-2.0

//! Whether zeroing unmaps.

/// What becomes of the space that zeroed sectors took. Those that took none are given none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provisioning {
    Unmap,
    Keep,
}
