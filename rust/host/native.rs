// SPDX-License-Identifier: GPL-2.0

//! The drive as a disk of its own, `/dev/secataN`.

use super::{hdio, sg_io, Attachment};
use crate::{
    ata::{Access, Command, SanitizeOp, SecurityOp, Span},
    drive::{Drive, Feature, Reason, View},
    sys::{
        block::{
            Context, Disk, DiskConfig, Driver, Failure, Major, Operation, Registration, Request,
            StaleDisk,
        },
        uapi,
    },
};
use kernel::{
    device::Device,
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
};

#[pin_data]
pub(crate) struct NativeDisk {
    pub(super) drive: Arc<Drive>,
    /// What the capacity, the page cache and the partitions were last brought in line with.
    #[pin]
    shown: Mutex<View>,
}

/// Adds the `number`th disk of `major`, below `parent`.
pub(crate) fn attach(
    drive: Arc<Drive>,
    major: Arc<Major>,
    number: u32,
    name: &CStr,
    parent: &Device,
) -> Result<Attachment> {
    if StaleDisk::has_number(number as usize) {
        pr_warn!("{name}: the last disk is still mounted; unmount it before you mount this one\n");
    }
    let (spec, view) = (drive.spec(), drive.view());
    let config = DiskConfig {
        bytes: spec.bytes(view.sectors),
        sector_size: spec.sector_size,
        physical_sector_size: spec.physical_sector_size,
        rotational: spec.profile.rpm.is_some(),
        discard: spec.has(Feature::Trim),
        readable: view.readable,
    };
    let driver = pin_init!(NativeDisk {
        drive,
        shown <- new_mutex!(view),
    });
    let driver = Arc::pin_init(driver, GFP_KERNEL)?;
    Registration::new(major, number, name, parent, &config, driver).map(Attachment::Native)
}

impl NativeDisk {
    /// Leaves nothing stale after a lock, an unlock, an erase or a change of capacity.
    pub(super) fn refresh(&self, disk: &Disk) {
        let mut shown = self.shown.lock();
        let view = self.drive.view();
        // What is put off here is done when the sequence's next command returns.
        if view == *shown || !self.drive.is_at_rest() {
            return;
        }
        disk.set_capacity(self.drive.spec().bytes(view.sectors));
        disk.drop_cache();
        disk.rescan_partitions(view.readable);
        *shown = view;
    }

    /// Waits for a refresh that began before the drive was switched off.
    pub(super) fn finish_refreshing(&self) {
        drop(self.shown.lock());
    }

    /// Runs `task` in its turn among the disk's requests. `command` is what it sends to the drive.
    pub(super) fn pass_through<R: Send>(
        &self,
        disk: &Disk,
        command: Option<Command>,
        task: impl FnOnce() -> R + Send,
    ) -> Result<R> {
        self.refresh(disk);
        if let Some(command) = command {
            self.order_cache_before(disk, command);
        }
        let result = disk.run_in_order(task);
        self.refresh(disk);
        result
    }

    /// What was written before `command` must not land after it.
    fn order_cache_before(&self, disk: &Disk, command: Command) {
        match command {
            // A file system ends its sync with a flush, which after this command would disarm it.
            Command::Security(SecurityOp::ErasePrepare) => disk.sync_file_systems(),
            Command::Security(SecurityOp::EraseUnit) => disk.drop_cache(),
            Command::Sanitize(SanitizeOp::Start(_)) => {
                disk.sync_file_systems();
                disk.drop_cache();
            }
            Command::Access(_) | Command::Security(_) | Command::Capacity(_) => {
                // A locked drive would only fail the writes, which after an UNLOCK could succeed.
                if self.drive.view().readable {
                    disk.write_back();
                }
            }
            Command::Sanitize(_)
            | Command::Smart(_)
            | Command::Power(_)
            | Command::Set(_)
            | Command::Identify
            | Command::ReadLog { .. }
            | Command::Unknown => (),
        }
    }
}

impl Driver for NativeDisk {
    #[inline]
    fn try_fast_path(&self, mut request: Request<'_>, context: Context) -> bool {
        !request.fua
            && self
                .drive
                .try_plain_io(request.bytes, &mut request.data, context)
    }

    fn serve_in_order(&self, mut request: Request<'_>) -> Result<(), Failure> {
        let spec = self.drive.spec();
        let Request { ref bytes, fua, .. } = request;
        let span = Span {
            lba: spec.sectors_in(bytes.start),
            sectors: spec.sectors_in(bytes.end - bytes.start),
        };
        let access = match request.operation {
            Operation::Read => Access::Read(span),
            Operation::Write => Access::Write { span, fua },
            Operation::Flush => Access::Flush,
            Operation::Discard => Access::Discard(span),
            Operation::WriteZeroes { unmap } => Access::WriteZeros { span, fua, unmap },
        };
        let outcome = self.drive.access(access, &mut request.data).outcome;
        outcome.map_err(|reason| Failure {
            error: if reason == Reason::NoSpace {
                ENOSPC
            } else {
                EIO
            },
            // A locked drive fails everything, and that must not fill the log.
            quiet: reason == Reason::Locked,
        })
    }

    fn ioctl(&self, disk: &Disk, command: u32, argument: UserPtr) -> Result {
        match command {
            uapi::SG_IO => sg_io::serve(self, disk, argument),
            uapi::SG_GET_VERSION_NUM => sg_io::report_version(argument),
            uapi::HDIO_GET_IDENTITY => hdio::get_identity(&self.drive, argument),
            uapi::HDIO_DRIVE_CMD => hdio::drive_cmd(self, disk, argument),
            uapi::HDIO_DRIVE_TASK => hdio::drive_task(self, disk, argument),
            _ => Err(ENOTTY),
        }
    }
}
