// SPDX-License-Identifier: GPL-2.0

//! The `HDIO_` ioctls, which older clients use in place of SG_IO.

use super::native::NativeDisk;
use crate::{
    drive::Drive,
    model::{
        ata::{opcode, word, Block, Registers, Taskfile},
        features::smart::SmartOp,
        AbortReason, AtaDrive, Command,
    },
    sys::{
        block::Disk,
        buffer::{Bounce, Data, Sink},
        task::{is_admin, may_use_raw_io},
        uapi::writable,
    },
};
use kernel::{prelude::*, uaccess::UserSlice};

pub(super) fn get_identity(drive: &Drive, argument: UserPtr) -> Result {
    require_passage(drive, opcode::IDENTIFY)?;
    let mut identity = drive.identity();
    for text in [word::SERIAL, word::FIRMWARE, word::MODEL] {
        identity.swap_bytes(text);
    }
    UserSlice::new(argument, Block::LEN)
        .writer()
        .write_slice(&identity.0)
}

/// Takes a command, its count or log number, a feature, and a count of blocks to read. Gives back
/// the status, the error and the count, with the blocks after them.
pub(super) fn drive_cmd(native: &NativeDisk, disk: &Disk, argument: UserPtr) -> Result {
    require_privilege()?;
    if argument.as_const_ptr().is_null() {
        // hdparm's way to wait until the drive is idle.
        return native.pass_through(disk, None, || ());
    }
    let [command, number, feature, blocks] = UserSlice::new(argument, 4).reader().read()?;
    let (count, lba) = match command {
        opcode::SMART => (blocks, SmartOp::KEY | u64::from(number)),
        _ => (number, 0),
    };
    let taskfile = Taskfile {
        command,
        feature: feature.into(),
        count: count.into(),
        lba,
        device: 0,
    };
    let mut buffer = Bounce::zeroed(usize::from(blocks) * Block::LEN)?;
    let mut reply = writable(argument, 4 + buffer.len())?;

    let registers = execute(native, disk, &taskfile, &mut buffer)?;
    reply.write_slice(&[
        registers.status,
        registers.error,
        registers.count as u8,
        blocks,
    ])?;
    if registers.failed() {
        return Err(EIO);
    }
    reply.write_slice(&buffer)
}

/// Takes and gives back the seven registers of a 28-bit command with no data.
pub(super) fn drive_task(native: &NativeDisk, disk: &Disk, argument: UserPtr) -> Result {
    require_privilege()?;
    let [command, feature, count, low, mid, high, device] =
        UserSlice::new(argument, 7).reader().read()?;
    let taskfile = Taskfile {
        command,
        feature: feature.into(),
        count: count.into(),
        lba: u32::from_le_bytes([low, mid, high, 0]).into(),
        device: device & (Taskfile::LBA_MODE | 0x0f),
    };
    let mut reply = writable(argument, 7)?;

    let registers = execute(native, disk, &taskfile, &mut [])?;
    let Registers {
        status,
        error,
        count,
        lba,
        device,
    } = registers;
    let [low, mid, high, ..] = lba.to_le_bytes();
    reply.write_slice(&[status, error, count as u8, low, mid, high, device])?;
    if registers.failed() {
        return Err(EIO);
    }
    Ok(())
}

/// libata asks for both capabilities, in `ata_sas_scsi_ioctl`.
fn require_privilege() -> Result {
    (is_admin() && may_use_raw_io()).then_some(()).ok_or(EACCES)
}

/// A disk on USB has none of these ioctls, and sd answers them so.
fn require_passage(drive: &Drive, command: u8) -> Result {
    drive
        .faults()
        .bridge
        .passes(command)
        .then_some(())
        .ok_or(EINVAL)
}

fn execute(
    native: &NativeDisk,
    disk: &Disk,
    taskfile: &Taskfile,
    room: &mut [u8],
) -> Result<Registers> {
    require_passage(&native.drive, taskfile.command)?;
    let completion = native.pass_through(disk, Some(Command::decode(taskfile)), || {
        native
            .drive
            .execute(taskfile, &mut Data::In(Sink::new(room)), None)
    })?;
    match completion.outcome {
        Err(AbortReason::PoweredOff) => Err(ENODEV),
        _ => Ok(completion.registers),
    }
}
