// SPDX-License-Identifier: GPL-2.0

//! The sectors that cannot be read.

use crate::model::{Heap, RangeMap};
use core::ops::Range;

pub const MAX_DEFECT_RANGES: usize = 1024;

/// Why a sector cannot be read. A write mends either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defect {
    /// The medium is at fault, as far as the drive can tell. SMART counts and logs it.
    Worn,
    /// A host has marked the sector with WRITE UNCORRECTABLE. SMART takes no notice.
    Flagged,
}

pub type Defects<H> = RangeMap<H, Defect, MAX_DEFECT_RANGES>;

impl<H: Heap> Defects<H> {
    /// The parts of `sectors` that have this kind of defect, in order.
    pub fn of_kind(
        &self,
        kind: Defect,
        sectors: Range<u64>,
    ) -> impl Iterator<Item = Range<u64>> + '_ {
        self.within(sectors)
            .filter_map(move |(bad, found)| (found == kind).then_some(bad))
    }

    pub fn count_worn(&self, sectors: Range<u64>) -> u64 {
        self.of_kind(Defect::Worn, sectors)
            .map(|bad| bad.end - bad.start)
            .sum()
    }
}
