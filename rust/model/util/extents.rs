// SPDX-License-Identifier: GPL-2.0

//! A few ranges, held without an allocation.

use core::ops::Range;

/// The ranges are sorted, with none empty and none touching another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Extents {
    bounds: [(u64, u64); Self::CAPACITY],
    len: u8,
}

impl Extents {
    /// The most ranges that it holds. Opal's eight ranges can cut the global one into this many
    /// parts.
    pub const CAPACITY: usize = 9;

    pub fn of(range: Range<u64>) -> Self {
        let mut extents = Self::default();
        let _ = extents.push(range);
        extents
    }

    /// Adds `range` at the end. `None` if it is empty, out of order or one too many.
    pub fn push(&mut self, range: Range<u64>) -> Option<()> {
        let len = usize::from(self.len);
        match self.bounds[..len].last_mut() {
            _ if range.is_empty() => return None,
            Some((_, end)) if *end > range.start => return None,
            Some((_, end)) if *end == range.start => *end = range.end,
            _ => {
                *self.bounds.get_mut(len)? = (range.start, range.end);
                self.len += 1;
            }
        }
        Some(())
    }

    /// `None` if that would be too many.
    pub fn union(&self, other: &Self) -> Option<Self> {
        let mut union = Self::default();
        loop {
            let done = union.hull().end;
            let left = self.iter().chain(other.iter()).filter(|it| it.end > done);
            match left.min_by_key(|it| it.start) {
                Some(next) => union.push(next.start.max(done)..next.end)?,
                None => return Some(union),
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        let bounds = self.bounds.iter().take(self.len.into());
        bounds.map(|(start, end)| *start..*end)
    }

    /// From the start of the first to the end of the last.
    pub fn hull(&self) -> Range<u64> {
        self.bounds[0].0..self.iter().last().map_or(0, |last| last.end)
    }

    /// These ranges, counted in units that are `factor` times smaller.
    pub fn scaled(mut self, factor: u64) -> Self {
        self.bounds = self
            .bounds
            .map(|(start, end)| (start * factor, end * factor));
        self
    }
}
