// SPDX-License-Identifier: GPL-2.0

//! The extent of an erase, and what it writes where.

use crate::model::{Extents, Fill};
use core::ops::Range;

/// The passes of one erase over the medium.
///
/// A position in a sweep counts the bytes of all the passes so far.
#[derive(Clone, Copy)]
pub struct Sweep {
    /// The length of a pass. Never zero.
    pub bytes: u64,
    /// The byte from which a fault makes each pass leave the data, though it still takes its time.
    pub skip_from: u64,
    /// The bytes to erase. The sweep leaves whatever lies between them.
    pub extents: Extents,
    pub passes: u64,
    pub fill: Fill,
    /// Whether every second pass writes the fill inverted.
    pub invert: bool,
    /// Whether the sweep halts when the system is about to sleep.
    pub pauses: bool,
}

/// A part of one pass, all of which is treated alike.
pub struct Stretch {
    /// The position at which the pass starts.
    pub base: u64,
    pub bytes: Range<u64>,
    /// `None` if the data is left as it is.
    pub fill: Option<Fill>,
}

impl Sweep {
    /// A sweep that stops early stops at a multiple of this, so that whole allocations are freed.
    pub const GRANULARITY: u64 = 64 << 10;

    /// One pass over all of `bytes`.
    pub fn once(bytes: u64, fill: Fill) -> Self {
        Self::over(Extents::of(0..bytes), fill)
    }

    /// One pass over `extents`, which must not be empty.
    pub fn over(extents: Extents, fill: Fill) -> Self {
        let bytes = extents.hull().end;
        Self {
            bytes,
            skip_from: bytes,
            extents,
            passes: 1,
            fill,
            invert: false,
            pauses: false,
        }
    }

    pub fn end(&self) -> u64 {
        self.bytes * self.passes
    }

    pub fn position_at(&self, percent: u8) -> u64 {
        match percent {
            100.. => self.end(),
            _ => self.round_down(self.end() * u64::from(percent) / 100),
        }
    }

    /// The last place to stop at that is not past `position`.
    pub fn round_down(&self, position: u64) -> u64 {
        position - (position - self.pass_at(position) * self.bytes) % Self::GRANULARITY
    }

    /// What comes next on the way from `position` to `goal`.
    pub fn stretch(&self, position: u64, goal: u64) -> Stretch {
        let pass = self.pass_at(position);
        let base = pass * self.bytes;
        let start = position - base;
        let end = goal.saturating_sub(base).min(self.bytes).max(start);
        let extent = self.extents.iter().find(|extent| extent.end > start);
        let (end, fill) = match extent.filter(|_| start < self.skip_from) {
            None => (end, None),
            Some(extent) if start < extent.start => (end.min(extent.start), None),
            Some(extent) => {
                let inverts = self.invert && pass % 2 == 1;
                let fill = if inverts {
                    self.fill.inverted()
                } else {
                    self.fill
                };
                (end.min(extent.end).min(self.skip_from), Some(fill))
            }
        };
        Stretch {
            base,
            bytes: start..end,
            fill,
        }
    }

    fn pass_at(&self, position: u64) -> u64 {
        position.checked_div(self.bytes).unwrap_or(0)
    }
}
