// SPDX-License-Identifier: GPL-2.0

//! A software ATA port.
//!
//! libata is looked up when it is first wanted, so that the module loads without it.

mod device;
#[cfg(CONFIG_PM)]
mod pm;
mod port;
mod port_data;

pub(crate) use device::{AtaDevice, Origin, Response};
pub(crate) use port::Port;

use super::{
    ffi,
    log::{refusal, Refusal},
    module::this_module,
};
use core::cell::UnsafeCell;
use kernel::{
    prelude::*,
    sync::{Arc, UniqueArc},
};

/// Calls a function of a [`Libata`]. The caller vouches for the call itself.
macro_rules! call {
    ($libata:expr, $function:ident($($argument:expr),*)) => {
        // By the invariant of `Libata`, the symbol was found.
        ($libata.symbols.$function.unwrap_unchecked())($($argument),*)
    };
}
use call;

/// libata, pinned in memory, and the tables that describe our ports to it.
///
/// A SCSI device that is still open uses the host template after its port is gone, and only pins
/// this module. So this must be kept until the module is unloaded.
///
/// # Invariants
///
/// Once `find` has returned it, every symbol was found, and holds a reference to libata.
pub(crate) struct Libata {
    symbols: ffi::secata_libata,
    template: ffi::scsi_host_template,
    /// libata resolves the inheritance in place, under a lock of its own.
    operations: UnsafeCell<ffi::ata_port_operations>,
}

// SAFETY: The pointers are to code and constant tables.
unsafe impl Send for Libata {}
// SAFETY: Rust never touches `operations` after `find`, and the rest does not change.
unsafe impl Sync for Libata {}

impl Libata {
    pub(crate) fn find() -> Result<Arc<Self>, Refusal> {
        // SAFETY: All three are C structures, for which zeros are valid.
        let blank: Self = unsafe { core::mem::zeroed() };
        let mut libata = UniqueArc::new(blank, GFP_KERNEL)?;
        // SAFETY: The pointer is valid, and `drop` puts what this gets.
        if !unsafe { ffi::secata_libata_get(&mut libata.symbols) } {
            return Err(refusal!(
                ENODEV,
                "attach=libata needs libata: load it with `modprobe -a libata sd_mod sg`"
            ));
        }
        libata.describe_host();
        libata.describe_port();
        Ok(libata.into())
    }

    /// Does what `ATA_BASE_SHT` does for a driver that links to libata.
    fn describe_host(&mut self) {
        let (symbols, template) = (&self.symbols, &mut self.template);
        template.module = this_module();
        template.name = c"secata".as_char_ptr();
        template.proc_name = template.name;
        template.ioctl = symbols.ata_scsi_ioctl;
        #[cfg(CONFIG_COMPAT)]
        {
            template.compat_ioctl = symbols.ata_scsi_ioctl;
        }
        template.queuecommand = symbols.ata_scsi_queuecmd;
        template.eh_timed_out = symbols.ata_scsi_eh_timed_out;
        template.sdev_init = symbols.ata_scsi_sdev_init;
        template.sdev_configure = symbols.ata_scsi_sdev_configure;
        template.sdev_destroy = symbols.ata_scsi_sdev_destroy;
        template.sdev_groups = symbols.ata_common_sdev_groups.cast();
        template.bios_param = symbols.ata_std_bios_param;
        template.unlock_native_capacity = symbols.ata_scsi_unlock_native_capacity;
        template.this_id = ffi::ATA_SHT_THIS_ID as c_int;
        template.set_emulated(1);
        template.can_queue = ffi::ATA_DEF_QUEUE as c_int;
        template.max_sectors = port_data::MAX_SECTORS;
        template.sg_tablesize = 256;
    }

    fn describe_port(&mut self) {
        let operations = self.operations.get_mut();
        operations.inherits = self.symbols.sata_port_ops;
        port_data::fill_operations(operations);
    }
}

impl Drop for Libata {
    fn drop(&mut self) {
        // SAFETY: The pointer is valid, and the shim puts only the symbols that were found.
        unsafe { ffi::secata_libata_put(&mut self.symbols) }
    }
}
