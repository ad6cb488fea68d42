// SPDX-License-Identifier: GPL-2.0

//! A map from ranges to values.

use crate::model::{Heap, NoMemory, TryVec};
use core::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RangeError {
    /// There would be more runs than the map may have.
    TooMany,
    NoMemory,
}

impl From<NoMemory> for RangeError {
    fn from(_: NoMemory) -> Self {
        Self::NoMemory
    }
}

#[derive(Clone, Copy)]
struct Run<V> {
    start: u64,
    end: u64,
    value: V,
}

/// At most `LIMIT` runs, sorted, with none empty, none overlapping, and equal neighbours joined.
pub struct RangeMap<H: Heap, V: Copy, const LIMIT: usize>(H::Vec<Run<V>>);

impl<H: Heap, V: Copy, const LIMIT: usize> Default for RangeMap<H, V, LIMIT> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<H: Heap, V: Copy + PartialEq, const LIMIT: usize> RangeMap<H, V, LIMIT> {
    pub fn try_clone(&self) -> Result<Self, NoMemory> {
        let mut clone = Self::default();
        clone.0.try_extend(&self.0)?;
        Ok(clone)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn ranges(&self) -> impl ExactSizeIterator<Item = Range<u64>> + '_ {
        self.0.iter().map(|run| run.start..run.end)
    }

    /// The parts of `range` that have a value, in order.
    pub fn within(&self, range: Range<u64>) -> impl Iterator<Item = (Range<u64>, V)> + '_ {
        let first = self.0.partition_point(|run| run.end <= range.start);
        self.0
            .iter()
            .skip(first)
            .map(move |run| {
                (
                    run.start.max(range.start)..run.end.min(range.end),
                    run.value,
                )
            })
            .take_while(|(part, _)| !part.is_empty())
    }

    /// Gives all of `range` one value, or none. On failure nothing changes.
    pub fn set(&mut self, range: Range<u64>, value: Option<V>) -> Result<(), RangeError> {
        let Range { start, end } = range;
        if start >= end {
            return Ok(());
        }
        // The runs that overlap or touch the range give way to at most three.
        let first = self.0.partition_point(|run| run.end < start);
        let after = self.0.partition_point(|run| run.start <= end);
        let touched = &self.0[first..after];
        let mut left = touched
            .first()
            .filter(|run| run.start < start)
            .map(|run| Run { end: start, ..*run });
        let mut right = touched
            .last()
            .filter(|run| run.end > end)
            .map(|run| Run { start: end, ..*run });
        let middle = value.map(|value| {
            let same = |run: &mut Run<V>| run.value == value;
            Run {
                start: left.take_if(same).map_or(start, |run| run.start),
                end: right.take_if(same).map_or(end, |run| run.end),
                value,
            }
        });
        self.replace(first..after, [left, middle, right])
    }

    fn replace(&mut self, old: Range<usize>, new: [Option<Run<V>>; 3]) -> Result<(), RangeError> {
        let new = || new.iter().flatten();
        let old_len = self.0.len();
        let new_len = old_len - old.len() + new().count();
        if new_len > LIMIT {
            return Err(RangeError::TooMany);
        }
        if let Some(filler) = new().next().filter(|_| new_len > old_len) {
            self.0.try_resize(new_len, *filler)?;
        }
        if new_len != old_len {
            self.0
                .copy_within(old.end..old_len, old.start + new().count());
        }
        self.0.truncate(new_len);
        for (place, run) in self.0.iter_mut().skip(old.start).zip(new()) {
            *place = *run;
        }
        if self.0.is_empty() {
            *self = Self::default();
        }
        Ok(())
    }
}
