// SPDX-License-Identifier: GPL-2.0

//! The sectors that cannot be read, and those that take no write.

use crate::model::{Heap, RangeMap, SystemArea};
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

/// A drive's lists of faulty sectors. A sector may be on several. Only the bad ones can have a
/// defect other than [`Defect::Worn`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefectList {
    Bad,
    Unwritable,
    Stuck,
}

impl DefectList {
    pub const ALL: [Self; 3] = [Self::Bad, Self::Unwritable, Self::Stuck];
}

/// What a host's write does to a sector.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Written,
    /// The write goes on, and the old data stays.
    Stuck,
    /// The write fails here, and the old data stays.
    Unwritable,
}

impl<H: Heap> SystemArea<H> {
    pub fn defects(&self, list: DefectList) -> &Defects<H> {
        &self.defects[list as usize]
    }

    pub fn defects_mut(&mut self, list: DefectList) -> &mut Defects<H> {
        &mut self.defects[list as usize]
    }

    /// Takes the sectors that share one fate off the front of `lbas`. `None` if it is empty.
    pub(super) fn take_part(&self, lbas: &mut Range<u64>) -> Option<(Range<u64>, Fate)> {
        let Range { start, end } = Some(lbas.clone()).filter(|lbas| !lbas.is_empty())?;
        let [unwritable, stuck] = [DefectList::Unwritable, DefectList::Stuck].map(|list| {
            let first = self.defects(list).within(start..end).next();
            first.map_or(end..end, |(part, _)| part)
        });
        let fate;
        (lbas.start, fate) = if unwritable.start == start {
            (unwritable.end, Fate::Unwritable)
        } else if stuck.start == start {
            (stuck.end.min(unwritable.start), Fate::Stuck)
        } else {
            (stuck.start.min(unwritable.start), Fate::Written)
        };
        Some((start..lbas.start, fate))
    }

    /// The parts of `lbas` that take a write.
    pub(super) fn writable_parts(
        &self,
        mut lbas: Range<u64>,
    ) -> impl Iterator<Item = Range<u64>> + '_ {
        core::iter::from_fn(move || self.take_part(&mut lbas))
            .filter_map(|(part, fate)| (fate == Fate::Written).then_some(part))
    }
}
