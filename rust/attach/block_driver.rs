// SPDX-License-Identifier: GPL-2.0

//! The block layer's entries to the native disk: requests and ioctls.

use super::{hdio, native::NativeDisk, opal, sg_io};
use crate::{
    drive::Drive,
    model::{
        ata::{IdentifyData, Span},
        AbortReason, Access, AtaDrive, Feature, FirstSector,
    },
    sys::{
        block::{
            Context, Disk, DiskConfig, Driver, Failure, Major, Operation, Registration, Request,
            StaleDisk,
        },
        sed_opal, uapi,
    },
};
use kernel::{device::Device, prelude::*, sync::Arc};

pub(super) fn add_disk(
    drive: Arc<Drive>,
    major: Arc<Major>,
    number: u32,
    name: &CStr,
    parent: &Device,
) -> Result<Registration<NativeDisk>> {
    if StaleDisk::has_number(number as usize) {
        pr_warn!("{name}: the last disk is still mounted; unmount it before you mount this one\n");
    }
    let (spec, view) = (drive.spec(), drive.view());
    let aligned = IdentifyData(&drive.identity()).lowest_aligned_lba(spec.per_physical());
    let config = DiskConfig {
        bytes: spec.bytes(view.sectors),
        sector_size: spec.sector_size,
        physical_sector_size: spec.physical_sector_size,
        alignment_offset: u32::from(aligned) * spec.sector_size,
        rotational: spec.hardware.rotates,
        discard: spec.has(Feature::Trim),
        readable: view.first_sector != FirstSector::Refused,
    };
    let driver = NativeDisk::new(drive, view)?;
    Registration::new(major, number, name, parent, &config, driver)
}

impl Driver for NativeDisk {
    #[inline(always)]
    fn try_fast_path(&self, mut request: Request<'_>, context: Context) -> bool {
        !request.fua
            && self
                .drive
                .try_fast_path(request.bytes, &mut request.data, context)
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
            // Never `EOPNOTSUPP`: the block layer would report such a discard as done.
            error: if reason == AbortReason::NoSpace {
                ENOSPC
            } else {
                EIO
            },
            // A locked drive fails everything, and that must not fill the log.
            quiet: matches!(
                reason,
                AbortReason::Locked | AbortReason::RangeLocked | AbortReason::MbrShadow
            ),
        })
    }

    fn ioctl(&self, disk: &Disk, command: u32, argument: UserPtr) -> Result<c_int> {
        match command {
            uapi::SG_IO => sg_io::serve(self, disk, argument)?,
            uapi::SG_GET_VERSION_NUM => sg_io::report_version(argument)?,
            uapi::HDIO_GET_IDENTITY => hdio::get_identity(&self.drive, argument)?,
            uapi::HDIO_DRIVE_CMD => hdio::drive_cmd(self, disk, argument)?,
            uapi::HDIO_DRIVE_TASK => hdio::drive_task(self, disk, argument)?,
            _ if self.drive.spec().has(Feature::Opal) && sed_opal::is_ioctl(command) => {
                return opal::ioctl(self, disk, command, argument);
            }
            _ => return Err(ENOTTY),
        }
        Ok(0)
    }
}
