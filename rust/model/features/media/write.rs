// SPDX-License-Identifier: GPL-2.0

//! What a host's write does to the medium, whichever command brings it.
//!
//! A write goes from its first sector to its last, and ends at the first unwritable one. The
//! sectors before that one are written: Linux's `sd_completed_bytes` counts them as done.

use super::defects::Fate;
use crate::model::{
    ata::ErrorBit, features::smart::health, AbortReason, Backend, Buffer, CommandContext, Defect,
    DefectList, Model, Platform, RangeError, SystemArea,
};
use core::ops::Range;

/// What replaces the data of a sector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Replacement {
    Trim,
    Write,
    /// A write that a loss of power could undo.
    CachedWrite,
}

impl<P: Platform> Model<P> {
    /// Writes `data` to `lbas`, which the host may write. It neither syncs them nor mends any;
    /// [`Self::finish_write`] does that.
    pub(super) fn write_data<B: Backend<P>>(
        &mut self,
        backend: &mut B,
        context: &mut CommandContext,
        lbas: Range<u64>,
        fua: bool,
        data: &mut B::Buffer<'_>,
    ) -> Result<(), AbortReason> {
        let by = self.begin_write(backend, fua);
        let mut left = lbas.clone();
        while let Some((part, fate)) = self.area.take_part(&mut left) {
            let bytes = self.spec.bytes_of(part.clone());
            match fate {
                Fate::Written => {
                    self.keep_old_data(backend, part.clone(), by)?;
                    backend.write(bytes, data)?;
                    self.set_unmapped(backend, part, false)?;
                }
                Fate::Stuck => data.skip((bytes.end - bytes.start) as usize),
                Fate::Unwritable => {
                    return self.fail_write(backend, context, lbas.start..part.start, fua)
                }
            }
        }
        Ok(())
    }

    /// Puts the data of `lbas`, which is about to be replaced, wherever it will live on.
    pub(super) fn keep_old_data(
        &mut self,
        backend: &mut impl Backend<P>,
        lbas: Range<u64>,
        by: Replacement,
    ) -> Result<(), AbortReason> {
        self.retire(backend, lbas.clone(), by)?;
        if by == Replacement::CachedWrite {
            self.write_cache.record(backend, &self.spec, lbas)?;
        }
        Ok(())
    }

    /// Ends a write that has met an unwritable sector just after `written`.
    pub(super) fn fail_write<T>(
        &mut self,
        backend: &mut impl Backend<P>,
        context: &mut CommandContext,
        written: Range<u64>,
        fua: bool,
    ) -> Result<T, AbortReason> {
        self.finish_write(backend, written.clone(), fua)?;
        context.return_lba(written.end);
        self.log_error(backend, context, ErrorBit::Uncorrectable, written.end);
        Err(AbortReason::UnwritableSector)
    }

    /// Counts the write, makes it durable if it must be, and reallocates the bad sectors that took it.
    pub(super) fn finish_write(
        &mut self,
        backend: &mut impl Backend<P>,
        lbas: Range<u64>,
        fua: bool,
    ) -> Result<(), AbortReason> {
        if lbas.is_empty() {
            return Ok(());
        }
        let bytes = self.spec.bytes_of(lbas.clone());
        self.count_traffic(0, bytes.end - bytes.start);
        let is_bad = |part| self.bad_sectors().within(part).next().is_some();
        let mends = self.area.writable_parts(lbas.clone()).any(is_bad);
        if fua || mends || !self.state.settings.write_cache {
            backend.sync(Some(bytes))?;
            self.write_cache.forget(&self.spec, lbas.clone());
        }
        if !mends {
            return Ok(());
        }
        let mut state = self.state;
        for part in self.area.writable_parts(lbas.clone()) {
            health::add(
                &mut state.health.reallocated,
                self.bad_sectors().count_worn(part),
            );
        }
        let area = self.area_with_defect(backend, lbas, None)?;
        self.commit(backend, Some(&state), Some(area))
            .map_err(Into::into)
    }

    /// A copy of the system area in which `lbas`, which is not empty, are bad with `defect`. With
    /// `None`, those that take a write are mended.
    pub(super) fn area_with_defect(
        &self,
        backend: &mut impl Backend<P>,
        lbas: Range<u64>,
        defect: Option<Defect>,
    ) -> Result<SystemArea<P>, AbortReason> {
        let changed = self
            .area
            .try_clone()
            .map_err(RangeError::from)
            .and_then(|mut area| {
                let bad = area.defects_mut(DefectList::Bad);
                match defect {
                    Some(_) => bad.set(lbas.clone(), defect)?,
                    None => self
                        .area
                        .writable_parts(lbas.clone())
                        .try_for_each(|part| bad.set(part, None))?,
                }
                Ok(area)
            });
        changed.map_err(|cause| {
            let verb = defect.map_or("reallocate", |_| "spoil");
            let (first, last) = (lbas.start, lbas.end - 1);
            let note = match cause {
                RangeError::TooMany => ", as that would make too many bad ranges",
                RangeError::NoMemory => "",
            };
            backend
                .no_room(format_args!("{verb} sectors {first}-{last}{note}"), cause)
                .into()
        })
    }
}
