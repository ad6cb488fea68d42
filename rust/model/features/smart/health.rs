// SPDX-License-Identifier: GPL-2.0

//! What SMART counts and remembers. It is stored in the state file exactly as it is laid out here.

use zerocopy::{
    little_endian::{U16, U64},
    FromZeros,
};
use zerocopy_derive::{FromBytes, Immutable, IntoBytes};

/// A command that failed at a sector, or a self-test.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Incident {
    /// The sector that could not be read, or found.
    pub lba: U64,
    /// The drive's age when the incident happened.
    pub hours: U16,
    /// The command's opcode, or the kind of self-test.
    pub command: u8,
    /// The command's error register, or the self-test's status.
    pub result: u8,
}

/// A count of incidents, and the latest five.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Incidents {
    count: U16,
    newest_first: [Incident; 5],
}

impl Incidents {
    pub fn count(&self) -> u16 {
        self.count.get()
    }

    fn push(&mut self, incident: Incident) {
        self.count.set(self.count().saturating_add(1));
        self.newest_first.rotate_right(1);
        self.newest_first[0] = incident;
    }

    /// The incidents that are remembered, newest first, each with its number from 0.
    pub fn latest(&self) -> impl Iterator<Item = (usize, &Incident)> {
        (0..self.count().into()).rev().zip(&self.newest_first)
    }
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Health {
    seconds: U64,
    pub power_cycles: U64,
    pub sectors_read: U64,
    pub sectors_written: U64,
    pub reallocated: U64,
    pub errors: Incidents,
    pub self_tests: Incidents,
}

/// Adds to a counter, which may hold anything that a state file held.
pub fn add(counter: &mut U64, amount: u64) {
    counter.set(counter.get().saturating_add(amount));
}

impl Health {
    pub fn from_factory() -> Self {
        Self::new_zeroed()
    }

    pub fn add_seconds(&mut self, seconds: u64) {
        add(&mut self.seconds, seconds);
    }

    pub fn hours(&self) -> u64 {
        self.seconds.get() / 3600
    }

    fn incident(&self, command: u8, result: u8, lba: u64) -> Incident {
        Incident {
            lba: lba.into(),
            hours: (self.hours() as u16).into(),
            command,
            result,
        }
    }

    pub fn log_error(&mut self, opcode: u8, error: u8, lba: u64) {
        self.errors.push(self.incident(opcode, error, lba));
    }

    pub fn log_self_test(&mut self, kind: u8, bad_sector: Option<u64>) {
        const READ_FAILURE: u8 = 0x70;
        let (status, lba) = bad_sector.map_or((0, 0), |lba| (READ_FAILURE, lba));
        self.self_tests.push(self.incident(kind, status, lba));
    }
}
