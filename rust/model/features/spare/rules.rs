// SPDX-License-Identifier: GPL-2.0

//! Which old data goes to the spare area.
//!
//! A sector that a write reallocates leaves its data there. On a solid-state drive, so does every
//! sector that a write or a TRIM replaces. A sector of zeros leaves nothing, and once the area is
//! full no sector does.

use crate::model::{
    features::media::Replacement, util::is_zeros, AbortReason, Backend, Defect, Model, Platform,
    Secret,
};
use core::ops::Range;

/// The bytes that are read from the medium at a time.
const PIECE: u64 = 64 << 10;

impl<P: Platform> Model<P> {
    /// Whether any write at all may leave data in the spare area.
    pub(in crate::model) fn retires_every_write(&self) -> bool {
        !self.spec.hardware.rotates && self.spare.has_room()
    }

    /// The first run of `lbas` that would leave its data in the spare area. A TRIM reallocates
    /// nothing.
    fn first_to_retire(&self, lbas: Range<u64>, by: Replacement) -> Option<Range<u64>> {
        if self.retires_every_write() {
            return Some(lbas).filter(|lbas| !lbas.is_empty());
        }
        let worn = self.bad_sectors().of_kind(Defect::Worn, lbas).next();
        worn.filter(|_| by != Replacement::Trim && self.spare.has_room())
    }

    /// Steps over sectors at the front of `lbas` that would leave nothing in the spare area, and
    /// returns the next one.
    pub(in crate::model) fn skip_to_retired(
        &self,
        backend: &mut impl Backend<P>,
        lbas: Range<u64>,
        by: Replacement,
    ) -> Result<u64, AbortReason> {
        let run = self.first_to_retire(lbas.clone(), by);
        run.map_or(Ok(lbas.end), |run| self.skip_blank(backend, run))
    }

    /// Steps over sectors at the front of `lbas` that are known to be zeros, and returns the next
    /// one. `lbas` must not be empty.
    fn skip_blank(
        &self,
        backend: &mut impl Backend<P>,
        lbas: Range<u64>,
    ) -> Result<u64, AbortReason> {
        Ok(self
            .spec
            .sectors_in(backend.blank_end(self.spec.bytes_of(lbas))?))
    }

    /// Keeps whatever `lbas` leave in the spare area, since they are about to be replaced.
    pub(in crate::model) fn retire(
        &mut self,
        backend: &mut impl Backend<P>,
        mut lbas: Range<u64>,
        by: Replacement,
    ) -> Result<(), AbortReason> {
        while let Some(run) = self.first_to_retire(lbas.clone(), by) {
            match self.copy_to_spare(backend, run) {
                // Storage that is full has no room either, and has logged that. To fail would refuse
                // the very TRIM that frees some.
                Err(AbortReason::NoSpace) => break,
                copied => lbas.start = copied?,
            }
        }
        Ok(())
    }

    /// Copies the data of a piece at the front of `lbas`, and returns the sector after that piece.
    #[inline(never)]
    pub(super) fn copy_to_spare(
        &mut self,
        backend: &mut impl Backend<P>,
        lbas: Range<u64>,
    ) -> Result<u64, AbortReason> {
        let mut lba = self.skip_blank(backend, lbas.clone())?;
        if lba > lbas.start {
            return Ok(lba);
        }
        let len = PIECE.min(self.spec.bytes(lbas.end - lba));
        let mut piece = Secret::<P>::zeroed(len as usize).map_err(|cause| {
            let action = format_args!("copy sectors to its spare area");
            backend.no_room(action, cause.into()).into()
        })?;
        backend.load(self.spec.bytes(lba), &mut piece)?;

        let size = self.spec.sector_size as usize;
        let mut rest = &piece[..];
        while !rest.is_empty() {
            let sectors = rest
                .chunks(size)
                .take_while(|sector| !is_zeros(sector))
                .count();
            self.spare.keep(backend, lba, &rest[..sectors * size])?;
            // The run of data is followed by a sector of zeros, or by the end.
            let done = rest.len().min((sectors + 1) * size);
            rest = &rest[done..];
            lba += self.spec.sectors_in(done as u64);
        }
        Ok(lba)
    }
}
