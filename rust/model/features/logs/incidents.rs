// SPDX-License-Identifier: GPL-2.0

//! The error logs and the self-test logs.

use crate::model::{
    ata::{Block, Taskfile},
    features::smart::{Incident, Incidents},
};

/// The status and the state ("active or idle") that go with a logged error.
const ERROR_STATUS: u8 = 0x51;
const ACTIVE: u8 = 0x03;

/// The layout of a log that is a ring of entries.
struct Ring {
    first_entry: usize,
    entry_len: usize,
    entries: usize,
    /// Where the number of the newest entry goes, counted from 1.
    newest: usize,
}

impl Ring {
    /// Has `put` write each of `incidents` at its offset.
    fn block(&self, incidents: &Incidents, put: impl Fn(&mut Block, usize, &Incident)) -> Block {
        let mut block = Block::zeroed();
        block.put(0, &[1]);
        let place = |number: usize| number.checked_rem(self.entries).unwrap_or(0);
        for (number, incident) in incidents.latest().take(self.entries) {
            put(
                &mut block,
                self.first_entry + place(number) * self.entry_len,
                incident,
            );
        }
        if let Some((number, _)) = incidents.latest().next() {
            block.put(self.newest, &[place(number) as u8 + 1]);
        }
        block
    }
}

pub fn errors(incidents: &Incidents) -> Block {
    let ring = Ring {
        first_entry: 2,
        entry_len: 90,
        entries: 5,
        newest: 1,
    };
    let mut block = ring.block(incidents, |block, at, error| {
        let [low, mid, high, top, ..] = error.lba.to_bytes();
        let device = Taskfile::LBA_MODE | (top & 0x0f);
        // The last of five commands, and then what it left in the registers.
        block.put(at + 48, &[0, 0, 1, low, mid, high, device, error.command]);
        block.put(
            at + 60,
            &[0, error.result, 1, low, mid, high, device, ERROR_STATUS],
        );
        block.put(at + 87, &[ACTIVE]);
        block.put(at + 88, &error.hours.to_bytes());
    });
    block.put(452, &incidents.count().to_le_bytes());
    block.with_checksum()
}

pub fn extended_errors(incidents: &Incidents) -> Block {
    let ring = Ring {
        first_entry: 4,
        entry_len: 124,
        entries: 4,
        newest: 2,
    };
    let mut block = ring.block(incidents, |block, at, error| {
        let [l0, l1, l2, l3, l4, l5, ..] = error.lba.to_bytes();
        let count_to_device = [1, 0, l0, l3, l1, l4, l2, l5, Taskfile::LBA_MODE];
        // The last of five commands, and then what it left in the registers.
        block.put(at + 75, &count_to_device);
        block.put(at + 84, &[error.command]);
        block.put(at + 91, &[error.result]);
        block.put(at + 92, &count_to_device);
        block.put(at + 101, &[ERROR_STATUS]);
        block.put(at + 121, &[ACTIVE]);
        block.put(at + 122, &error.hours.to_bytes());
    });
    block.put(500, &incidents.count().to_le_bytes());
    block.with_checksum()
}

fn tests(incidents: &Incidents, ring: Ring, lba_len: usize) -> Block {
    let put = |block: &mut Block, at: usize, test: &Incident| {
        block.put(at, &[test.command, test.result]);
        block.put(at + 2, &test.hours.to_bytes());
        block.put(at + 5, &test.lba.to_bytes()[..lba_len]);
    };
    ring.block(incidents, put).with_checksum()
}

pub fn self_tests(incidents: &Incidents) -> Block {
    let ring = Ring {
        first_entry: 2,
        entry_len: 24,
        entries: 21,
        newest: 508,
    };
    tests(incidents, ring, 4)
}

pub fn extended_self_tests(incidents: &Incidents) -> Block {
    let ring = Ring {
        first_entry: 4,
        entry_len: 26,
        entries: 19,
        newest: 2,
    };
    tests(incidents, ring, 6)
}
