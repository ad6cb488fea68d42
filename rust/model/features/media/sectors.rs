// SPDX-License-Identifier: GPL-2.0

//! What holds for every command that names sectors: the capacity, the locks, and the end of a write.

use crate::model::{
    ata::Span, drive::refuse_if, features::smart::health, AbortReason, Backend, Defect, Model,
    Platform, RangeError, SystemArea,
};
use core::ops::Range;

impl<P: Platform> Model<P> {
    /// The bytes of `span`, if the host may reach all of them.
    pub(in crate::model) fn reachable(&self, span: Span) -> Result<Range<u64>, AbortReason> {
        let end = span.lbas().end;
        refuse_if(end > self.state.capacity.host(), AbortReason::OutOfRange)?;
        Ok(self.spec.bytes(span.lba)..self.spec.bytes(end))
    }

    /// The bytes of `span`, if the host may reach all of them and no Opal range forbids a write.
    pub(in crate::model) fn writable(&self, span: Span) -> Result<Range<u64>, AbortReason> {
        let bytes = self.reachable(span)?;
        let locking = &self.state.opal.locking;
        locking.admit_write(self.geometry(), span.lbas())?;
        Ok(bytes)
    }

    /// Counts the write, makes it durable if it must be, and reallocates the bad sectors that it hit.
    pub(in crate::model) fn finish_write(
        &mut self,
        backend: &mut impl Backend<P>,
        span: Span,
        fua: bool,
    ) -> Result<(), AbortReason> {
        let (sectors, bytes) = (span.lbas(), self.reachable(span)?);
        self.count_traffic(0, bytes.end - bytes.start);
        let mends = self.defects().within(sectors.clone()).next().is_some();
        if fua || mends || !self.state.settings.write_cache {
            backend.sync(Some(bytes))?;
        }
        if !mends {
            return Ok(());
        }
        let mut state = self.state;
        health::add(
            &mut state.health.reallocated,
            self.defects().count_worn(sectors.clone()),
        );
        let area = self.area_with_defect(backend, sectors, None)?;
        self.commit(backend, Some(&state), Some(area))
            .map_err(Into::into)
    }

    /// A copy of the system area in which `sectors`, which is not empty, have `defect` or none.
    pub(in crate::model) fn area_with_defect(
        &self,
        backend: &mut impl Backend<P>,
        sectors: Range<u64>,
        defect: Option<Defect>,
    ) -> Result<SystemArea<P>, AbortReason> {
        let changed = self
            .area
            .try_clone()
            .map_err(RangeError::from)
            .and_then(|mut area| {
                area.defects.set(sectors.clone(), defect)?;
                Ok(area)
            });
        changed.map_err(|cause| {
            let verb = defect.map_or("reallocate", |_| "spoil");
            let (first, last) = (sectors.start, sectors.end - 1);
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
