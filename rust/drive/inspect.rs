// SPDX-License-Identifier: GPL-2.0

//! A look at the medium itself, behind the back of every rule. The model does not hear of it.

use super::Drive;
use crate::{
    media::{Media, Run},
    model::features::spare::Spare,
    sys::{block::Context, buffer::Sink},
};
use core::ops::Range;
use kernel::prelude::*;

impl Drive {
    /// The bytes that can be looked at: the sectors, and then the slots of the spare area.
    pub(crate) fn inspected_len(&self) -> u64 {
        Spare::new(&self.spec).data().end
    }

    /// The end of the sectors if `offset` lies in them, or else of the spare area's slots.
    pub(crate) fn area_end(&self, offset: u64) -> u64 {
        match self.spec.medium_len() {
            end if offset < end => end,
            _ => self.inspected_len(),
        }
    }

    /// Fills `bytes` from `offset` on. Both are whole 512-byte sectors, up to [`Self::area_end`].
    pub(crate) fn read_medium(&self, offset: u64, bytes: &mut [u8]) -> Result {
        let range = offset..offset + bytes.len() as u64;
        self.with_medium(&range, |media, place| {
            let read = media.read(place, &mut Sink::new(bytes), Context::Worker);
            read.map_err(|error| match error {
                // The reader was killed, and the storage is not at fault.
                EINTR => error,
                _ => self.failed_on("read", &range, "", error).into(),
            })
        })
    }

    /// How the medium is held from `offset` on, which is 0 or the end of a run inside it.
    pub(crate) fn run_at(&self, offset: u64) -> Result<Run> {
        self.with_medium(&(offset..self.area_end(offset)), |media, place| {
            let run = media.first_run(place);
            let run = run.map_err(|error| self.failed_to(fmt!("find the image's holes"), error))?;
            Ok(Run {
                bytes: offset..offset + (run.bytes.end - run.bytes.start),
                ..run
            })
        })
    }

    /// `EBUSY` while an erase owns the medium.
    fn with_medium<R>(
        &self,
        bytes: &Range<u64>,
        look: impl FnOnce(&Media, Range<u64>) -> Result<R>,
    ) -> Result<R> {
        self.with_io_drained(|core| {
            if core.model.job().is_some() {
                return Err(EBUSY);
            }
            let mut io = self.io.close();
            let (media, place) = io.locate(bytes);
            look(media, place)
        })
    }
}
