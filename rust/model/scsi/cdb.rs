// SPDX-License-Identifier: GPL-2.0

//! What a command descriptor block asks for.

use super::Sense;
use crate::model::{
    ata::{Access, Command, Span, Taskfile},
    Bridge, Direction, SenseFormat,
};

pub const MIN_CDB_LEN: usize = 6;
pub const MAX_CDB_LEN: usize = 16;

const TEST_UNIT_READY: u8 = 0x00;
const REQUEST_SENSE: u8 = 0x03;
const READ_6: u8 = 0x08;
const WRITE_6: u8 = 0x0a;
const INQUIRY: u8 = 0x12;
const READ_CAPACITY_10: u8 = 0x25;
const READ_10: u8 = 0x28;
const WRITE_10: u8 = 0x2a;
const VERIFY_10: u8 = 0x2f;
const SYNCHRONIZE_CACHE_10: u8 = 0x35;
const PASS_THROUGH_16: u8 = 0x85;
const READ_16: u8 = 0x88;
const WRITE_16: u8 = 0x8a;
const VERIFY_16: u8 = 0x8f;
const SYNCHRONIZE_CACHE_16: u8 = 0x91;
const SERVICE_ACTION_IN: u8 = 0x9e;
const PASS_THROUGH_12: u8 = 0xa1;

/// The service action of READ CAPACITY (16).
const READ_CAPACITY: u8 = 0x10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PassThrough {
    pub(super) taskfile: Taskfile,
    /// EXTEND: the upper half of each register travels too.
    pub(super) extended: bool,
    /// CK_COND.
    pub(super) wants_registers: bool,
    pub(super) moves_data: bool,
}

/// `wanted` is a command's allocation length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Nothing,
    Inquiry { page: Option<u8>, wanted: usize },
    ReadCapacity10,
    ReadCapacity16 { wanted: usize },
    Sense { format: SenseFormat, wanted: usize },
    Access(Access),
    PassThrough(PassThrough),
}

/// A CDB, padded with zeros so that every index below is in range.
struct Cdb([u8; MAX_CDB_LEN]);

impl Cdb {
    /// The big-endian number in `len` bytes from `start`.
    fn number(&self, start: usize, len: usize) -> u64 {
        self.0[start..][..len]
            .iter()
            .fold(0, |high, byte| (high << 8) | u64::from(*byte))
    }

    /// The length that the opcode's group calls for.
    fn needed_len(&self) -> usize {
        match self.0[0] >> 5 {
            1 | 2 => 10,
            4 => 16,
            5 => 12,
            _ => MIN_CDB_LEN,
        }
    }

    fn span(&self) -> Span {
        let (lba, sectors) = match self.needed_len() {
            10 => (self.number(2, 4), self.number(7, 2)),
            16 => (self.number(2, 8), self.number(10, 4)),
            _ if self.0[4] == 0 => (self.number(1, 3) & 0x1f_ffff, 256),
            _ => (self.number(1, 3) & 0x1f_ffff, self.number(4, 1)),
        };
        Span { lba, sectors }
    }

    fn access(&self, access: impl FnOnce(Span) -> Access) -> Request {
        match self.span() {
            Span { sectors: 0, .. } => Request::Nothing,
            span => Request::Access(access(span)),
        }
    }

    fn pass_through(&self, direction: Direction) -> Result<PassThrough, Sense> {
        let bytes = &self.0;
        let moves_data = match (bytes[1] >> 1) & 0x0f {
            3 => false,
            // PIO in and out, DMA, and Ultra DMA in and out.
            4..=6 | 10 | 11 => true,
            _ => return Err(Sense::invalid_field(1)),
        };
        // T_LENGTH says that there is no data. Otherwise the length is the buffer's: clients send
        // a password block with a count of 0.
        if bytes[2] & 0x03 == 0 && direction != Direction::None {
            return Err(Sense::invalid_field(2));
        }
        let long = bytes[0] == PASS_THROUGH_16;
        let extended = long && bytes[1] & 1 != 0;
        let low = if long {
            [4, 6, 8, 10, 12, 13, 14]
        } else {
            [3, 4, 5, 6, 7, 8, 9]
        };
        let [feature, count, lba0, lba1, lba2, device, command] = low.map(|at| bytes[at]);
        let [feature1, count1, lba3, lba4, lba5] =
            [3, 5, 7, 9, 11].map(|at| if extended { bytes[at] } else { 0 });
        Ok(PassThrough {
            taskfile: Taskfile {
                command,
                feature: u16::from_le_bytes([feature, feature1]),
                count: u16::from_le_bytes([count, count1]),
                lba: u64::from_le_bytes([lba0, lba1, lba2, lba3, lba4, lba5, 0, 0]),
                device,
            },
            extended,
            wants_registers: bytes[2] & 0x20 != 0,
            moves_data,
        })
    }
}

impl Request {
    /// `direction` is that of the buffer that came with the command.
    pub fn decode(given: &[u8], direction: Direction) -> Result<Self, Sense> {
        let cdb = Cdb(core::array::from_fn(|at| {
            given.get(at).copied().unwrap_or(0)
        }));
        let [opcode, flags, page, ..] = cdb.0;
        let wanted = |start, len| cdb.number(start, len) as usize;
        let fua = opcode != WRITE_6 && flags & 0x08 != 0;
        let request = match opcode {
            TEST_UNIT_READY => Self::Nothing,
            REQUEST_SENSE => Self::Sense {
                format: if flags & 1 != 0 {
                    SenseFormat::Descriptor
                } else {
                    SenseFormat::Fixed
                },
                wanted: wanted(4, 1),
            },
            INQUIRY if flags & 2 != 0 => return Err(Sense::invalid_field(1)),
            INQUIRY => Self::Inquiry {
                page: (flags & 1 != 0).then_some(page),
                wanted: wanted(3, 2),
            },
            READ_CAPACITY_10 => Self::ReadCapacity10,
            SERVICE_ACTION_IN if flags & 0x1f != READ_CAPACITY => {
                return Err(Sense::invalid_field(1))
            }
            SERVICE_ACTION_IN => Self::ReadCapacity16 {
                wanted: wanted(10, 4),
            },
            READ_6 | READ_10 | READ_16 => cdb.access(Access::Read),
            WRITE_6 | WRITE_10 | WRITE_16 => cdb.access(|span| Access::Write { span, fua }),
            VERIFY_10 | VERIFY_16 => cdb.access(Access::Verify),
            SYNCHRONIZE_CACHE_10 | SYNCHRONIZE_CACHE_16 => Self::Access(Access::Flush),
            PASS_THROUGH_12 | PASS_THROUGH_16 => Self::PassThrough(cdb.pass_through(direction)?),
            _ => return Err(Sense::INVALID_OPCODE),
        };
        if given.len() < cdb.needed_len() {
            return Err(Sense::invalid_field(cdb.needed_len() as u8 - 1));
        }
        Ok(request)
    }

    /// As [`Self::decode`], but with the refusals of `bridge`.
    pub fn decode_behind(
        bridge: Bridge,
        given: &[u8],
        direction: Direction,
    ) -> Result<Self, Sense> {
        let is_pass_through = matches!(given, [PASS_THROUGH_12 | PASS_THROUGH_16, ..]);
        if is_pass_through && bridge == Bridge::NoPassThrough {
            return Err(Sense::INVALID_OPCODE);
        }
        let request = Self::decode(given, direction)?;
        if matches!(request, Self::PassThrough(it) if !bridge.passes(it.taskfile.command)) {
            return Err(Sense::BLOCKED);
        }
        Ok(request)
    }

    /// What the drive is sent, if anything.
    pub fn command(&self) -> Option<Command> {
        match self {
            Self::Access(access) => Some(Command::Access(*access)),
            Self::PassThrough(command) => Some(Command::decode(&command.taskfile)),
            Self::Nothing
            | Self::Inquiry { .. }
            | Self::ReadCapacity10
            | Self::ReadCapacity16 { .. }
            | Self::Sense { .. } => None,
        }
    }
}
