// SPDX-License-Identifier: GPL-2.0

//! The sectors that a TRIM has only unmapped, as `faults/trim` can ask.
//!
//! They read as zeros, and the medium keeps their data. The list of them is lost with the power.

use crate::model::{AbortReason, Backend, Buffer, Model, Platform, RangeError, RangeMap, Sweep};
use core::ops::Range;

pub type Unmapped<H> = RangeMap<H, (), { 1 << 20 }>;

impl<P: Platform> Model<P> {
    pub(super) fn set_unmapped(
        &mut self,
        backend: &mut impl Backend<P>,
        lbas: Range<u64>,
        is_unmapped: bool,
    ) -> Result<(), AbortReason> {
        self.unmapped
            .set(lbas, is_unmapped.then_some(()))
            .map_err(|cause| {
                let note = match cause {
                    RangeError::TooMany => ", as there would be too many ranges",
                    RangeError::NoMemory => "",
                };
                backend
                    .no_room(format_args!("list its unmapped sectors{note}"), cause)
                    .into()
            })
    }

    /// Gives the host `lbas` from the medium, with zeros for those that are unmapped.
    pub(super) fn read_mapped<B: Backend<P>>(
        &self,
        backend: &mut B,
        mut lbas: Range<u64>,
        data: &mut B::Buffer<'_>,
    ) -> Result<(), AbortReason> {
        for (hole, ()) in self.unmapped.within(lbas.clone()) {
            backend.read(self.spec.bytes_of(lbas.start..hole.start), data)?;
            data.put_zeros(self.spec.bytes(hole.end - hole.start) as usize);
            lbas.start = hole.end;
        }
        backend.read(self.spec.bytes_of(lbas), data)
    }

    /// Lets the host read what `sweep` has written.
    pub(in crate::model) fn map_swept(
        &mut self,
        backend: &mut impl Backend<P>,
        sweep: &Sweep,
    ) -> Result<(), AbortReason> {
        sweep.extents.iter().try_for_each(|bytes| {
            let [start, end] =
                [bytes.start, bytes.end.min(sweep.skip_from)].map(|at| self.spec.sectors_in(at));
            self.set_unmapped(backend, start..end, false)
        })
    }

    /// Brings the data of the unmapped sectors back, as a loss of power does.
    pub(in crate::model) fn map_all(&mut self) {
        self.overwrites += u64::from(!self.unmapped.is_empty());
        self.unmapped = Unmapped::default();
    }
}
