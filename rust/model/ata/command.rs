// SPDX-License-Identifier: GPL-2.0

//! The commands, and the data that each moves.

use super::{opcode::*, Block, Taskfile};
use core::ops::Range;

/// The blocks of ranges that one TRIM may carry, unless the drive gives a number of its own.
pub const MAX_TRIM_BLOCKS: u16 = 8;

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

/// A command for the medium.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read(Span),
    Write {
        span: Span,
        fua: bool,
    },
    Verify(Span),
    Flush,
    /// TRIM, with this many blocks of ranges to follow.
    Trim(u16),
    /// A TRIM of one range, which the block layer gives in place of a list.
    Discard(Span),
    /// A write of zeros with no data phase, which only the block layer can ask for.
    WriteZeros {
        span: Span,
        fua: bool,
        /// Whether the space that the sectors take may be freed.
        unmap: bool,
    },
}

impl Access {
    /// The command that a host would send for this.
    pub fn taskfile(self, lba48: bool) -> Taskfile {
        let none = Span { lba: 0, sectors: 0 };
        let (span, short, extended) = match self {
            Self::Read(span) => (span, READ_DMA, READ_DMA_EXT),
            Self::Write { span, .. } | Self::WriteZeros { span, .. } => {
                (span, WRITE_DMA, WRITE_DMA_EXT)
            }
            Self::Verify(span) => (span, READ_VERIFY, READ_VERIFY_EXT),
            Self::Flush => (none, FLUSH_CACHE, FLUSH_CACHE_EXT),
            Self::Trim(_) | Self::Discard(_) => (none, DATA_SET_MANAGEMENT, DATA_SET_MANAGEMENT),
        };
        Taskfile {
            command: if lba48 { extended } else { short },
            feature: 0,
            count: span.sectors as u16,
            lba: span.lba,
            device: Taskfile::LBA_MODE,
        }
    }
}

/// The ways in which a host makes sectors unreadable on purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UncorrectableOp {
    /// WRITE UNCORRECTABLE of whole physical sectors, which then fail as if they were worn.
    Pseudo,
    /// WRITE UNCORRECTABLE of logical sectors, whose failures are not logged.
    Flagged,
    /// One sector of data, with check bytes that do not match it.
    WriteLong,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SecurityOp {
    SetPassword,
    Unlock,
    ErasePrepare,
    EraseUnit,
    FreezeLock,
    DisablePassword,
}

/// The SET MAX security extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetMaxOp {
    SetPassword,
    Lock,
    Unlock,
    Freeze,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CapacityOp {
    ReadNativeMax,
    SetMax { last_lba: u64, keep: bool },
    SetMaxSecurity(SetMaxOp),
    DcoRestore,
    DcoFreeze,
    DcoIdentify,
    DcoSet,
    AmacGetNative,
    AmacSet { last_lba: u64 },
    AmacFreeze,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    CryptoScramble,
    BlockErase,
    Overwrite {
        pattern: u32,
        passes: u8,
        invert: bool,
    },
}

/// What ends the failure of a sanitize.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureMode {
    /// Only a sanitize that succeeds.
    Restricted,
    /// That, or the status command with its clear bit.
    Unrestricted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SanitizeOp {
    Status { clear_failure: bool },
    Start(Method, FailureMode),
    Freeze,
    Antifreeze,
    WrongKey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmartOp {
    ReadData,
    ReadThresholds,
    /// On or off. Attributes are saved with every change either way.
    Autosave,
    AutomaticOffline(bool),
    Save,
    SelfTest(u8),
    Enable(bool),
    Status,
    WrongKey,
}

/// The two families of commands that reach logs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogAccess {
    Smart,
    GeneralPurpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LogOp {
    pub access: LogAccess,
    pub writes: bool,
    pub address: u8,
    pub page: u16,
    pub pages: u16,
}

impl LogOp {
    /// It is written for a command, and read for the status.
    pub const SCT_COMMAND: u8 = 0xe0;
    pub const SCT_DATA: u8 = 0xe1;

    pub fn is_sct(self) -> bool {
        matches!(self.address, Self::SCT_COMMAND | Self::SCT_DATA)
    }
}

/// A transfer to or from a security protocol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TrustedOp {
    pub sends: bool,
    pub protocol: u8,
    pub com_id: u16,
    /// In bytes. It is whole blocks, unless SCSI has asked for less.
    pub len: u32,
}

impl TrustedOp {
    pub const TCG_PROTOCOLS: [u8; 2] = [0x01, 0x02];
    pub const MAX_LEN: u32 = 0xffff * Block::LEN as u32;
    pub const BLOCK_SID: Self = Self {
        sends: true,
        protocol: 0x02,
        com_id: 0x0005,
        len: Block::LEN as u32,
    };

    /// Whether it may call a method, and so need the medium or the state file.
    pub fn carries_packet(self) -> bool {
        self.sends && self.protocol == Self::TCG_PROTOCOLS[0]
    }

    /// The command that a host would send for this.
    pub fn taskfile(self) -> Taskfile {
        let [low, high, ..] = self.len.div_ceil(Block::LEN as u32).to_le_bytes();
        Taskfile {
            command: match (self.len, self.sends) {
                (0, _) => TRUSTED_NON_DATA,
                (_, false) => TRUSTED_RECEIVE_DMA,
                (_, true) => TRUSTED_SEND_DMA,
            },
            feature: self.protocol.into(),
            count: low.into(),
            lba: (u64::from(self.com_id) << 8) | u64::from(high),
            device: Taskfile::LBA_MODE,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerOp {
    /// Either may set the standby timer, to a period in ATA's code.
    SpinDown {
        timer: Option<u8>,
    },
    SpinUp {
        timer: Option<u8>,
    },
    /// IDLE IMMEDIATE, with the heads parked.
    Unload,
    Check,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    WriteCache(bool),
    LookAhead(bool),
    TransferMode(u8),
    /// A feature of SATA, as its bit in IDENTIFY word 78.
    Sata {
        bit: u16,
        on: bool,
    },
    /// A level of Advanced Power Management, or off.
    Apm(Option<u8>),
    /// A level of Automatic Acoustic Management, or off.
    Aam(Option<u8>),
    /// A CHS translation, which libata sends to a drive older than ATA-4. Nothing here uses it.
    Geometry,
    Multiple(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Access(Access),
    Uncorrectable(UncorrectableOp, Span),
    Security(SecurityOp),
    Capacity(CapacityOp),
    Sanitize(SanitizeOp),
    Smart(SmartOp),
    Power(PowerOp),
    Set(Setting),
    Identify,
    ReadBuffer,
    WriteBuffer,
    Nop,
    Log(LogOp),
    Trusted(TrustedOp),
    Unknown,
}

/// The bytes that a command moves, in the host's directions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DataPhase {
    None,
    In(u64),
    Out(u64),
}

impl Command {
    /// Only reads and writes move logical sectors. Everything else moves 512-byte blocks, and a
    /// command that always moves one does so whatever its count says.
    pub fn data_phase(self, sector_size: u32) -> DataPhase {
        use SecurityOp::*;
        let sectors = |span: Span| span.sectors.saturating_mul(sector_size.into());
        let blocks = |count: u16| u64::from(count) * Block::LEN as u64;
        match self {
            Self::Access(Access::Read(span)) => DataPhase::In(sectors(span)),
            Self::Access(Access::Write { span, .. }) => DataPhase::Out(sectors(span)),
            Self::Access(Access::Trim(count)) => DataPhase::Out(blocks(count)),
            Self::Security(SetPassword | Unlock | EraseUnit | DisablePassword)
            | Self::Capacity(
                CapacityOp::DcoSet
                | CapacityOp::SetMaxSecurity(SetMaxOp::SetPassword | SetMaxOp::Unlock),
            ) => DataPhase::Out(blocks(1)),
            Self::WriteBuffer | Self::Uncorrectable(UncorrectableOp::WriteLong, _) => {
                DataPhase::Out(blocks(1))
            }
            Self::Identify
            | Self::ReadBuffer
            | Self::Capacity(CapacityOp::DcoIdentify)
            | Self::Smart(SmartOp::ReadData | SmartOp::ReadThresholds) => DataPhase::In(blocks(1)),
            Self::Log(op) if op.writes => DataPhase::Out(blocks(op.pages)),
            Self::Log(op) => DataPhase::In(blocks(op.pages)),
            Self::Trusted(op) if op.sends => DataPhase::Out(op.len.into()),
            Self::Trusted(op) => DataPhase::In(op.len.into()),
            Self::Access(
                Access::Verify(_) | Access::Flush | Access::Discard(_) | Access::WriteZeros { .. },
            )
            | Self::Security(ErasePrepare | FreezeLock)
            | Self::Capacity(
                CapacityOp::ReadNativeMax
                | CapacityOp::SetMax { .. }
                | CapacityOp::SetMaxSecurity(SetMaxOp::Lock | SetMaxOp::Freeze)
                | CapacityOp::DcoRestore
                | CapacityOp::DcoFreeze
                | CapacityOp::AmacGetNative
                | CapacityOp::AmacSet { .. }
                | CapacityOp::AmacFreeze,
            )
            | Self::Smart(
                SmartOp::Autosave
                | SmartOp::AutomaticOffline(_)
                | SmartOp::Save
                | SmartOp::SelfTest(_)
                | SmartOp::Enable(_)
                | SmartOp::Status
                | SmartOp::WrongKey,
            )
            | Self::Uncorrectable(UncorrectableOp::Pseudo | UncorrectableOp::Flagged, _)
            | Self::Sanitize(_)
            | Self::Power(_)
            | Self::Set(_)
            | Self::Nop
            | Self::Unknown => DataPhase::None,
        }
    }
}

impl SmartOp {
    /// What every SMART command has in LBA bits 23:8, and what a healthy drive leaves there.
    pub const KEY: u64 = 0xc2_4f00;
    /// What a failing drive leaves there.
    pub const FAILING: u64 = 0x2c_f400;
}
