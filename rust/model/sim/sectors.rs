// SPDX-License-Identifier: GPL-2.0

//! The simulator's sector data, which takes memory only where it was written.

use crate::model::Fill;
use std::{collections::BTreeMap, ops::Range};

/// Every offset is in bytes, and a multiple of 512.
#[derive(Default)]
pub struct Sectors {
    written: BTreeMap<u64, Box<[u8; 512]>>,
    /// What the sectors that were not written read as. A later entry hides an earlier one.
    fills: Vec<(Range<u64>, Fill)>,
    changes: u64,
}

impl Sectors {
    pub fn read(&self, offset: u64) -> [u8; 512] {
        if let Some(bytes) = self.written.get(&offset) {
            return **bytes;
        }
        let mut bytes = [0; 512];
        let mut newest_first = self.fills.iter().rev();
        if let Some((_, fill)) = newest_first.find(|(range, _)| range.contains(&offset)) {
            fill.paint(offset, &mut bytes);
        }
        bytes
    }

    pub fn write(&mut self, offset: u64, bytes: &[u8; 512]) {
        self.written.insert(offset, Box::new(*bytes));
        self.changes += 1;
    }

    pub fn fill(&mut self, range: Range<u64>, fill: Fill) {
        self.written.retain(|offset, _| !range.contains(offset));
        self.fills
            .retain(|(old, _)| old.start < range.start || old.end > range.end);
        if fill != Fill::Zeros || !self.fills.is_empty() {
            self.fills.push((range, fill));
        }
        self.changes += 1;
    }

    /// Where the first written sector of `range` is, or the first that a fill may have reached.
    pub fn blank_end(&self, range: Range<u64>) -> u64 {
        if self.read(range.start) != [0; 512] {
            return range.start;
        }
        let written = self.written.range(range.clone()).next().map(|(at, _)| *at);
        let edges = self
            .fills
            .iter()
            .flat_map(|(part, _)| [part.start, part.end]);
        edges
            .filter(|edge| *edge > range.start)
            .chain(written)
            .fold(range.end, u64::min)
    }

    /// Whether any of `range` still holds what was written to it.
    pub fn holds_data(&self, range: Range<u64>) -> bool {
        self.written.range(range).next().is_some()
    }

    /// Counts the writes and the fills.
    pub fn changes(&self) -> u64 {
        self.changes
    }
}
