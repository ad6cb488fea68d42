// SPDX-License-Identifier: GPL-2.0

//! The media, as the model's storage.

use super::Drive;
use crate::{
    model::{AbortReason, Provisioning, Storage},
    sys::{
        block::Context,
        buffer::{Sink, Source},
        task::cond_resched,
    },
};
use core::ops::Range;
use kernel::sync::atomic::Relaxed;

/// The model's backend has the storage, and so has the worker of a job while there is one.
pub(super) trait OwnsMedia {
    fn drive(&self) -> &Drive;
}

impl<T: OwnsMedia> Storage for T {
    fn load(&mut self, offset: u64, bytes: &mut [u8]) -> Result<(), AbortReason> {
        let (drive, range) = (self.drive(), offset..offset + bytes.len() as u64);
        let media = &drive.io.close().media;
        let read = media.read(range.clone(), &mut Sink::new(bytes), Context::Worker);
        cond_resched();
        Ok(read.map_err(|error| drive.failed_on("read", &range, "", error))?)
    }

    fn store(&mut self, offset: u64, bytes: &[u8]) -> Result<(), AbortReason> {
        let (drive, range) = (self.drive(), offset..offset + bytes.len() as u64);
        let media = &mut drive.io.close().media;
        let written = media.write(range.clone(), &mut Source::new(bytes));
        cond_resched();
        Ok(written.map_err(|error| drive.failed_write(media, &range, error))?)
    }

    fn zero_some(
        &mut self,
        bytes: &mut Range<u64>,
        provisioning: Provisioning,
    ) -> Result<(), AbortReason> {
        let (drive, asked) = (self.drive(), bytes.clone());
        let media = &mut drive.io.close().media;
        let zeroed = media.zero_some(bytes, provisioning, &|| {
            drive.waiting_changes.load(Relaxed) > 0
        });
        drive.log_failed_read(media);
        cond_resched();
        Ok(zeroed.map_err(|error| drive.failed_on("zero", &asked, "", error))?)
    }
}
