// SPDX-License-Identifier: GPL-2.0

//! Whether sectors that are zeroed keep their storage.

/// What becomes of the RAM or the image space that zeroed sectors took. Sectors that took none are
/// given none either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Provisioning {
    Unmap,
    Keep,
}
