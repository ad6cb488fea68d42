// SPDX-License-Identifier: GPL-2.0

//! The registers that carry a command and its result, and the kinds of reset.

use super::opcode;
use crate::model::util::keyword::keywords;
use core::ops::Range;

/// The highest value of a 28-bit address.
pub const MAX_LBA28: u64 = (1 << 28) - 1;

keywords! {
    pub enum Reset {
        Power = "power",
        Hard = "hard",
        Soft = "soft",
        /// A power reset that the machine's firmware does not see.
        Replug = "replug",
    }
}

impl Reset {
    pub fn cuts_power(self) -> bool {
        matches!(self, Self::Power | Self::Replug)
    }
}

/// A run of logical sectors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub lba: u64,
    pub sectors: u64,
}

impl Span {
    pub fn lbas(self) -> Range<u64> {
        self.lba..self.lba.saturating_add(self.sectors)
    }
}

/// A command, as the host wrote it. A 28-bit command ignores the upper half of each register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Taskfile {
    pub command: u8,
    pub feature: u16,
    pub count: u16,
    pub lba: u64,
    pub device: u8,
}

impl Taskfile {
    /// The bit of `device` that says that the address is an LBA.
    pub const LBA_MODE: u8 = 0x40;

    /// A 28-bit address has its top four bits in the device register.
    pub fn lba28(&self) -> u64 {
        (self.lba & 0xff_ffff) | (u64::from(self.device & 0x0f) << 24)
    }

    /// The LBA, in the width that the command uses.
    pub fn address(&self) -> u64 {
        if opcode::is_extended(self.command) {
            self.lba
        } else {
            self.lba28()
        }
    }

    /// The sectors that a read or a write names. A count of 0 means the most that the register's
    /// width allows: 256 or 65536.
    pub fn span(&self) -> Span {
        let most = if opcode::is_extended(self.command) {
            1 << 16
        } else {
            1 << 8
        };
        let count = u64::from(self.count) % most;
        Span {
            lba: self.address(),
            sectors: if count == 0 { most } else { count },
        }
    }
}

#[derive(Clone, Copy)]
pub enum ErrorBit {
    Aborted = 0x04,
    IdNotFound = 0x10,
    Uncorrectable = 0x40,
}

/// What the drive leaves in the registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Registers {
    pub status: u8,
    pub error: u8,
    pub count: u16,
    pub lba: u64,
    pub device: u8,
}

impl Registers {
    /// Ready, and seek complete.
    const READY: u8 = 0x50;
    const ERROR: u8 = 0x01;

    /// Success, with every register as the host wrote it.
    pub fn echo(taskfile: &Taskfile) -> Self {
        Self {
            status: Self::READY,
            error: 0,
            count: taskfile.count,
            lba: taskfile.lba,
            device: taskfile.device,
        }
    }

    pub fn fail(&mut self, error: ErrorBit) {
        self.status |= Self::ERROR;
        self.error = error as u8;
    }

    pub fn failed(&self) -> bool {
        self.status & Self::ERROR != 0
    }

    pub fn has(&self, error: ErrorBit) -> bool {
        self.error & error as u8 != 0
    }

    /// Puts an address in the reply. A 28-bit command reports at most `MAX_LBA28`. Its top four
    /// bits go both to the device register, where the standard has them, and to the LBA, where
    /// hdparm looks for them.
    pub fn set_lba(&mut self, lba: u64, extended: bool) {
        self.lba = lba;
        if !extended {
            self.lba = lba.min(MAX_LBA28);
            self.device = (self.device & 0xf0) | (self.lba >> 24) as u8;
        }
    }
}
