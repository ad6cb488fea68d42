// SPDX-License-Identifier: GPL-2.0

//! A look at the medium itself, behind the back of every rule. The model does not hear of it.

use super::Drive;
use crate::{
    media::{Media, Run},
    sys::{block::Context, buffer::Sink},
};
use kernel::prelude::*;

impl Drive {
    /// Fills `bytes` from `offset` on. Both are whole 512-byte sectors inside the medium.
    pub(crate) fn read_medium(&self, offset: u64, bytes: &mut [u8]) -> Result {
        let range = offset..offset + bytes.len() as u64;
        self.with_medium(|media| {
            let read = media.read(range.clone(), &mut Sink::new(bytes), Context::Worker);
            read.map_err(|error| match error {
                // The reader was killed, and the storage is not at fault.
                EINTR => error,
                _ => self.failed_on("read", &range, "", error).into(),
            })
        })
    }

    /// How the medium is held from `offset` on, which is 0 or the end of a run inside the medium.
    pub(crate) fn run_at(&self, offset: u64) -> Result<Run> {
        self.with_medium(|media| {
            let run = media.first_run(offset..self.spec.medium_len());
            Ok(run.map_err(|error| self.failed_to(fmt!("find the image's holes"), error))?)
        })
    }

    /// `EBUSY` while an erase owns the medium.
    fn with_medium<R>(&self, look: impl FnOnce(&Media) -> Result<R>) -> Result<R> {
        self.with_io_drained(|core| match core.model.job() {
            Some(_) => Err(EBUSY),
            None => look(&self.io.close().media),
        })
    }
}
