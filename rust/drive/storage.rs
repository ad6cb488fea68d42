// SPDX-License-Identifier: GPL-2.0

//! The media, as the model's storage.

use super::{failure::limit_note, Drive};
use crate::{
    media::Media,
    model::{AbortReason, Provisioning, Storage},
    sys::{
        block::Context,
        buffer::{Sink, Source},
        task::cond_resched,
    },
};
use core::ops::Range;
use kernel::prelude::*;

/// The model's backend has the storage, and so has the worker of a job while there is one.
pub(super) trait OwnsMedia {
    fn drive(&self) -> &Drive;
}

impl Drive {
    /// Calls `work` with the media that holds `bytes`, and with their place in it. A failure is
    /// logged as one to `verb` them.
    pub(super) fn on_storage<R>(
        &self,
        verb: &str,
        bytes: Range<u64>,
        work: impl FnOnce(&mut Media, Range<u64>) -> Result<R>,
    ) -> Result<R, AbortReason> {
        let mut io = self.io.close();
        let (media, place) = io.locate(&bytes);
        let done = work(media, place);
        self.log_failed_read(media);
        cond_resched();
        Ok(done.map_err(|error| self.failed_on(verb, &bytes, limit_note(media, error), error))?)
    }
}

impl<T: OwnsMedia> Storage for T {
    fn load(&mut self, offset: u64, bytes: &mut [u8]) -> Result<(), AbortReason> {
        self.drive().on_storage(
            "read",
            offset..offset + bytes.len() as u64,
            |media, place| media.read(place, &mut Sink::new(bytes), Context::Worker),
        )
    }

    fn store(&mut self, offset: u64, bytes: &[u8]) -> Result<(), AbortReason> {
        self.drive().on_storage(
            "write",
            offset..offset + bytes.len() as u64,
            |media, place| media.write(place, &mut Source::new(bytes)),
        )
    }

    fn blank_end(&mut self, bytes: Range<u64>) -> Result<u64, AbortReason> {
        let len = self
            .drive()
            .on_storage("look for data in", bytes.clone(), |media, place| {
                Ok(media.blank_end(place.clone())? - place.start)
            })?;
        Ok(bytes.start + len)
    }

    fn zero_some(
        &mut self,
        bytes: &mut Range<u64>,
        provisioning: Provisioning,
    ) -> Result<(), AbortReason> {
        let drive = self.drive();
        let left = drive.on_storage("zero", bytes.clone(), |media, mut place| {
            media.zero_some(&mut place, provisioning, &|| drive.is_awaited())?;
            Ok(place.end - place.start)
        })?;
        bytes.start = bytes.end - left;
        Ok(())
    }
}
