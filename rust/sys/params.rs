// SPDX-License-Identifier: GPL-2.0

//! The module parameters.

use super::ffi;
use kernel::prelude::*;

pub(crate) struct Params {
    pub(crate) nr_devices: u32,
    pub(crate) profile: &'static [u8],
    pub(crate) size_mb: u64,
    pub(crate) ram_limit_mb: u64,
}

pub(crate) fn get() -> Params {
    // SAFETY: The parameters are read-only in sysfs, which not even `chmod` can change, so nothing
    // writes them once the module runs. `secata_profile` always points to a C string, which is
    // freed only with the module.
    unsafe {
        Params {
            nr_devices: ffi::secata_nr_devices,
            profile: CStr::from_char_ptr(ffi::secata_profile).to_bytes(),
            size_mb: ffi::secata_size_mb,
            ram_limit_mb: ffi::secata_ram_limit_mb,
        }
    }
}
