// SPDX-License-Identifier: GPL-2.0

//! The port operations: commands and resets on their way from libata to a [`AtaDevice`].
//!
//! libata issues a command under the port's spinlock, and its error handler may take it back at
//! any time. So the worker touches a command only under that lock, and runs it on a copy.

use super::{call, AtaDevice, Libata, Origin, Response};
use crate::{
    ata::{Registers, Reset, Taskfile},
    sys::{
        buffer::{Bounce, Data, Direction},
        ffi,
        task::with_noio,
        workqueue::{init_work, Workqueue},
    },
};
use core::{cell::UnsafeCell, ptr};
use kernel::{
    bindings,
    prelude::*,
    sync::{
        atomic::{Atomic, AtomicFlag, Relaxed},
        Arc,
    },
    types::Opaque,
};

/// Bounds a command to 1 MiB, and so the time that its copy holds the spinlock.
pub(super) const MAX_SECTORS: u32 = 2048;

/// libata reaches the last two 28-bit addresses by 48-bit commands or not at all.
const MAX_SECTORS_BY_LBA28: u64 = (1 << 28) - 2;

/// SStatus: active, at 6 Gb/s, with a device present.
const LINK_UP: u32 = 0x133;
const SSTATUS: c_uint = ffi::SCR_STATUS as c_uint;
const SCONTROL: c_uint = ffi::SCR_CONTROL as c_uint;

/// The part of a port's data that the port's lock guards.
struct Issued {
    /// The command that the worker has yet to complete, or null.
    command: *mut ffi::ata_queued_cmd,
    /// Counts commands, since libata reuses their memory.
    serial: u64,
    registers: Registers,
}

/// A port's private data.
///
/// # Invariants
///
/// `work` is initialised. From before the port is activated until the worker is idle, `port` is
/// valid. `issued` is touched only under the port's lock.
#[repr(C)]
pub(super) struct PortData {
    work: Opaque<bindings::work_struct>,
    worker: Workqueue,
    pub(super) libata: Arc<Libata>,
    device: Arc<dyn AtaDevice>,
    pub(super) port: *mut ffi::ata_port,
    pub(super) plugged: AtomicFlag,
    /// Whether the link has dropped since libata last reset it.
    power_cycled: AtomicFlag,
    scontrol: Atomic<u32>,
    issued: UnsafeCell<Issued>,
}

impl PortData {
    /// # Safety
    ///
    /// `port` must stay valid until `wait_for_worker` has returned after the port's detach.
    pub(super) unsafe fn new(
        libata: Arc<Libata>,
        device: Arc<dyn AtaDevice>,
        port: *mut ffi::ata_port,
    ) -> Result<Pin<KBox<Self>>> {
        let data = Self {
            work: Opaque::zeroed(),
            worker: Workqueue::ordered(c"secata_ata")?,
            libata,
            device,
            port,
            plugged: AtomicFlag::new(true),
            power_cycled: AtomicFlag::new(false),
            scontrol: Atomic::new(0),
            issued: UnsafeCell::new(Issued {
                command: ptr::null_mut(),
                serial: 0,
                registers: Registers::default(),
            }),
        };
        let data = KBox::pin(data, GFP_KERNEL)?;
        // SAFETY: The work is idle, and pinned.
        unsafe { init_work!(data.work.get(), work) };
        Ok(data)
    }

    /// # Safety
    ///
    /// `port` must be one of ours, and not yet detached.
    unsafe fn of<'a>(port: *mut ffi::ata_port) -> &'a Self {
        // SAFETY: `Port` sets the private data, and frees it only after the detach.
        unsafe { &*(*port).private_data.cast() }
    }

    pub(super) fn wait_for_worker(&self) {
        // SAFETY: The work is initialised.
        unsafe { bindings::flush_work(self.work.get()) };
    }

    pub(super) fn with_port_lock<R>(&self, locked: impl FnOnce() -> R) -> R {
        // SAFETY: The port is valid, and the lock is released with the flags it was taken with.
        unsafe {
            let flags = ffi::secata_spin_lock_irqsave((*self.port).lock);
            let result = locked();
            ffi::secata_spin_unlock_irqrestore((*self.port).lock, flags);
            result
        }
    }

    /// Calls `locked` under the port's lock with the issued command and its serial number, if
    /// there is one, and if libata has not taken it back.
    fn with_command<R>(
        &self,
        serial: Option<u64>,
        locked: impl FnOnce(*mut ffi::ata_queued_cmd, u64) -> R,
    ) -> Option<R> {
        const OWNERSHIP: c_ulong = (ffi::ATA_QCFLAG_ACTIVE | ffi::ATA_QCFLAG_EH) as c_ulong;
        // SAFETY: The lock is held. Commands are part of the port, so the pointer stays valid.
        self.with_port_lock(|| unsafe {
            let (command, issued) = ((*self.issued.get()).command, (*self.issued.get()).serial);
            let ours = !command.is_null()
                && (*command).flags & OWNERSHIP == ffi::ATA_QCFLAG_ACTIVE as c_ulong
                && serial.is_none_or(|serial| serial == issued);
            ours.then(|| locked(command, issued))
        })
    }

    /// Does what a host adapter does when it sees the link drop and come back.
    ///
    /// # Safety
    ///
    /// The port's lock must be held.
    pub(super) unsafe fn report_hotplug(&self) {
        self.power_cycled.store(true, Relaxed);
        // SAFETY: The port is valid and locked.
        unsafe {
            ffi::secata_ata_ehi_hotplugged(&raw mut (*self.port).link.eh_info);
            call!(self.libata, ata_port_freeze(self.port));
        }
    }

    fn run_issued_command(&self) -> Option<()> {
        let (serial, taskfile, origin, len, to_device) =
            // SAFETY: `with_command` vouches for the command.
            self.with_command(None, |command, serial| unsafe {
                let raw = &(*command).tf;
                let moves_data = u32::from(raw.protocol)
                    & (ffi::ATA_PROT_FLAG_PIO | ffi::ATA_PROT_FLAG_DMA)
                    != 0;
                let len = if moves_data { (*command).nbytes } else { 0 };
                let to_device = raw.flags & ffi::ATA_TFLAG_WRITE as c_ulong != 0;
                // Only whoever wrote a taskfile wants the registers back.
                let origin = match (*command).flags & ffi::ATA_QCFLAG_RESULT_TF as c_ulong {
                    0 => Origin::Translated,
                    _ => Origin::Direct,
                };
                (serial, read_taskfile(raw), origin, len as usize, to_device)
            })?;

        let Ok(mut buffer) = Bounce::zeroed(len) else {
            // SAFETY: `with_command` vouches for the command, and holds the lock.
            return self.with_command(Some(serial), |command, _| unsafe {
                (*command).err_mask |= ffi::AC_ERR_SYSTEM;
                self.complete(command, Registers::default());
            });
        };
        let start = buffer.as_mut_ptr().cast();
        // SAFETY: An issued command's list is valid, and the buffer has `len` bytes.
        self.with_command(Some(serial), |command, _| unsafe {
            if to_device && len > 0 {
                bindings::sg_copy_to_buffer((*command).sg, (*command).n_elem, start, len);
            }
        })?;

        let direction = if to_device {
            Direction::Out
        } else {
            Direction::In
        };
        let mut data = Data::over(&mut buffer, direction);
        let Response {
            registers,
            link_dropped,
            final_error,
        } = self.device.execute(&taskfile, origin, &mut data);
        let moved = len - data.left();

        // SAFETY: As above, and `with_command` holds the lock.
        self.with_command(Some(serial), |command, _| unsafe {
            if !to_device && moved > 0 {
                let start = buffer.as_ptr().cast();
                bindings::sg_copy_from_buffer((*command).sg, (*command).n_elem, start, moved);
            }
            if registers.failed() {
                (*command).err_mask |= ffi::AC_ERR_DEV;
            }
            if final_error {
                // libata tries a disk's commands again after any other kind of error.
                (*command).err_mask |= ffi::AC_ERR_MEDIA;
            }
            self.complete(command, registers);
            if link_dropped {
                self.report_hotplug();
            }
        })
    }

    /// # Safety
    ///
    /// `with_command` must have given `command`, and must still hold the lock.
    unsafe fn complete(&self, command: *mut ffi::ata_queued_cmd, registers: Registers) {
        // SAFETY: The caller vouches for it.
        unsafe {
            (*self.issued.get()).command = ptr::null_mut();
            (*self.issued.get()).registers = registers;
            call!(self.libata, ata_qc_complete(command));
        }
    }
}

fn read_taskfile(raw: &ffi::ata_taskfile) -> Taskfile {
    let high = |byte| match raw.flags & ffi::ATA_TFLAG_LBA48 as c_ulong {
        0 => 0,
        _ => byte,
    };
    // SAFETY: Both unions only give one byte two names.
    let (feature, command) =
        unsafe { (raw.__bindgen_anon_1.feature, raw.__bindgen_anon_2.command) };
    let [lba3, lba4, lba5] = [raw.hob_lbal, raw.hob_lbam, raw.hob_lbah].map(high);
    Taskfile {
        command,
        feature: u16::from_le_bytes([feature, high(raw.hob_feature)]),
        count: u16::from_le_bytes([raw.nsect, high(raw.hob_nsect)]),
        lba: u64::from_le_bytes([raw.lbal, raw.lbam, raw.lbah, lba3, lba4, lba5, 0, 0]),
        device: raw.device,
    }
}

pub(super) fn fill_operations(operations: &mut ffi::ata_port_operations) {
    operations.qc_issue = Some(qc_issue);
    operations.qc_fill_rtf = Some(qc_fill_rtf);
    operations.freeze = Some(freeze);
    operations.dev_config = Some(dev_config);
    operations.reset.hardreset = Some(reset::<true>);
    operations.reset.softreset = Some(reset::<false>);
    operations.scr_read = Some(scr_read);
    operations.scr_write = Some(scr_write);
}

/// # Safety
///
/// `work` must be the first field of a live [`PortData`].
unsafe extern "C" fn work(work: *mut bindings::work_struct) {
    // SAFETY: The caller vouches for it.
    let data = unsafe { &*work.cast::<PortData>() };
    with_noio(|| data.run_issued_command());
}

/// Gives a DMA command's pages back to the CPU, which does the copying here. Left mapped, a bounce
/// buffer would overwrite what was read when libata completes the command.
///
/// # Safety
///
/// libata must be issuing `command`.
unsafe fn unmap(command: *mut ffi::ata_queued_cmd) {
    const MAPPED: c_ulong = ffi::ATA_QCFLAG_DMAMAP as c_ulong;
    // SAFETY: The command is ours. The flag says that its list is mapped with these arguments, and
    // without the flag libata does not unmap it again.
    unsafe {
        if (*command).flags & MAPPED != 0 {
            let (device, entries) = ((*(*command).ap).dev, (*command).orig_n_elem);
            ffi::secata_dma_unmap_sg(device, (*command).sg, entries as c_int, (*command).dma_dir);
            (*command).n_elem = entries;
            (*command).flags &= !MAPPED;
        }
    }
}

/// # Safety
///
/// Only libata may call this, with the port's lock held.
unsafe extern "C" fn qc_issue(command: *mut ffi::ata_queued_cmd) -> c_uint {
    // SAFETY: The lock is held, and `Port` waits for the worker before it frees its data.
    unsafe {
        unmap(command);
        let data = PortData::of((*command).ap);
        let issued = data.issued.get();
        (*issued).command = command;
        (*issued).serial = (*issued).serial.wrapping_add(1);
        (*issued).registers = Registers::default();
        data.worker.queue_raw(data.work.get());
    }
    0
}

/// # Safety
///
/// Only libata may call this, with the port's lock held.
unsafe extern "C" fn qc_fill_rtf(command: *mut ffi::ata_queued_cmd) {
    // SAFETY: The lock is held, and the command is valid.
    let (registers, raw) = unsafe {
        let data = PortData::of((*command).ap);
        ((*data.issued.get()).registers, &mut (*command).result_tf)
    };
    raw.__bindgen_anon_1.error = registers.error;
    raw.__bindgen_anon_2.status = registers.status;
    raw.device = registers.device;
    [raw.nsect, raw.hob_nsect] = registers.count.to_le_bytes();
    [
        raw.lbal,
        raw.lbam,
        raw.lbah,
        raw.hob_lbal,
        raw.hob_lbam,
        raw.hob_lbah,
        ..,
    ] = registers.lba.to_le_bytes();
}

/// libata has taken back whatever was issued.
///
/// # Safety
///
/// Only libata may call this, with the port's lock held.
unsafe extern "C" fn freeze(port: *mut ffi::ata_port) {
    // SAFETY: The lock is held.
    unsafe { (*PortData::of(port).issued.get()).command = ptr::null_mut() };
}

/// # Safety
///
/// Only libata may call this.
unsafe extern "C" fn dev_config(device: *mut ffi::ata_device) {
    // SAFETY: The error handler, which is the caller, owns the device, which is on one of our ports.
    unsafe {
        if PortData::of((*(*device).link).ap).device.trims_slowly() {
            (*device).quirks |= ffi::SECATA_ATA_QUIRK_MAX_TRIM_128M;
        }
        (*device).max_sectors = (*device).max_sectors.min(MAX_SECTORS);
        if (*device).n_sectors > MAX_SECTORS_BY_LBA28 {
            (*device).flags |= ffi::ATA_DFLAG_LBA48 as c_ulong;
        }
    }
}

/// Has libata take the next capacity as it would at boot. It answers one that differs from the last
/// by lifting the HPA, or by replacing the disk.
///
/// # Safety
///
/// The caller must be the error handler of `device`, and hold the port's lock.
unsafe fn forget_capacity(device: *mut ffi::ata_device) {
    // SAFETY: The caller vouches for it. A capacity of 0 is libata's own mark for an unknown one.
    unsafe {
        (*device).n_sectors = 0;
        (*device).flags &= !(ffi::ATA_DFLAG_UNLOCK_HPA as c_ulong);
    }
}

/// # Safety
///
/// Only libata may call this.
unsafe extern "C" fn reset<const HARD: bool>(
    raw: *mut ffi::ata_link,
    class: *mut c_uint,
    _deadline: c_ulong,
) -> c_int {
    // SAFETY: Both pointers are valid for the call.
    let (data, class) = unsafe { (PortData::of((*raw).ap), &mut *class) };
    *class = ffi::ATA_DEV_NONE as c_uint;
    if data.plugged.load(Relaxed) {
        data.device
            .reset(if HARD { Reset::Hard } else { Reset::Soft });
        *class = ffi::ATA_DEV_ATA as c_uint;
    }
    if data.power_cycled.xchg(false, Relaxed) {
        // SAFETY: The error handler, which is the caller, owns the link's device. Its flags change
        // under the port's lock.
        data.with_port_lock(|| unsafe { forget_capacity(&raw mut (*raw).device[0]) });
    }
    0
}

/// # Safety
///
/// Only libata may call this.
unsafe extern "C" fn scr_read(raw: *mut ffi::ata_link, register: c_uint, value: *mut u32) -> c_int {
    // SAFETY: Both pointers are valid for the call.
    let (data, value) = unsafe { (PortData::of((*raw).ap), &mut *value) };
    *value = match register {
        SSTATUS if data.plugged.load(Relaxed) => LINK_UP,
        SCONTROL => data.scontrol.load(Relaxed),
        _ => 0,
    };
    0
}

/// # Safety
///
/// Only libata may call this.
unsafe extern "C" fn scr_write(raw: *mut ffi::ata_link, register: c_uint, value: u32) -> c_int {
    if register == SCONTROL {
        // SAFETY: The pointer is valid for the call.
        unsafe { PortData::of((*raw).ap) }
            .scontrol
            .store(value, Relaxed);
    }
    0
}
