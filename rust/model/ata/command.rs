// SPDX-License-Identifier: GPL-2.0

//! What a taskfile asks for.

use super::{opcode::*, Block, Taskfile};
use core::ops::Range;

/// The blocks of ranges that one TRIM may carry.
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SecurityOp {
    SetPassword,
    Unlock,
    ErasePrepare,
    EraseUnit,
    FreezeLock,
    DisablePassword,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CapacityOp {
    ReadNativeMax,
    SetMax { last_lba: u64, keep: bool },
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SanitizeOp {
    Status { clear_failure: bool },
    Start(Method),
    Freeze,
    Antifreeze,
    WrongKey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmartOp {
    ReadData,
    ReadThresholds,
    /// Autosave or automatic offline testing, on or off.
    Automate,
    Save,
    SelfTest(u8),
    ReadLog {
        log: u8,
        pages: u16,
    },
    Enable(bool),
    Status,
    WrongKey,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerOp {
    SpinDown,
    SpinUp,
    Check,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    WriteCache(bool),
    LookAhead(bool),
    TransferMode(u8),
    Ssp(bool),
    Multiple(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Access(Access),
    Security(SecurityOp),
    Capacity(CapacityOp),
    Sanitize(SanitizeOp),
    Smart(SmartOp),
    Power(PowerOp),
    Set(Setting),
    Identify,
    ReadLog { log: u8, page: u16, pages: u16 },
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
    pub fn decode(taskfile: &Taskfile) -> Self {
        let Taskfile { feature, lba, .. } = *taskfile;
        let (lba_field, count, most) = if is_extended(taskfile.command) {
            (lba, taskfile.count, 1 << 16)
        } else {
            (taskfile.lba28(), taskfile.count & 0xff, 1 << 8)
        };
        let span = Span {
            lba: lba_field,
            sectors: if count == 0 { most } else { count.into() },
        };
        let set_max = CapacityOp::SetMax {
            last_lba: lba_field,
            keep: count & 1 != 0,
        };
        match taskfile.command {
            READ_SECTORS
            | READ_SECTORS_NO_RETRY
            | READ_SECTORS_EXT
            | READ_DMA
            | READ_DMA_EXT
            | READ_MULTIPLE
            | READ_MULTIPLE_EXT => Self::Access(Access::Read(span)),
            WRITE_SECTORS
            | WRITE_SECTORS_NO_RETRY
            | WRITE_SECTORS_EXT
            | WRITE_DMA
            | WRITE_DMA_EXT
            | WRITE_MULTIPLE
            | WRITE_MULTIPLE_EXT => Self::Access(Access::Write { span, fua: false }),
            WRITE_DMA_FUA_EXT | WRITE_MULTIPLE_FUA_EXT => {
                Self::Access(Access::Write { span, fua: true })
            }
            READ_VERIFY | READ_VERIFY_NO_RETRY | READ_VERIFY_EXT => {
                Self::Access(Access::Verify(span))
            }
            FLUSH_CACHE | FLUSH_CACHE_EXT => Self::Access(Access::Flush),
            DATA_SET_MANAGEMENT if feature & 1 != 0 => Self::Access(Access::Trim(count)),

            SECURITY_SET_PASSWORD => Self::Security(SecurityOp::SetPassword),
            SECURITY_UNLOCK => Self::Security(SecurityOp::Unlock),
            SECURITY_ERASE_PREPARE => Self::Security(SecurityOp::ErasePrepare),
            SECURITY_ERASE_UNIT => Self::Security(SecurityOp::EraseUnit),
            SECURITY_FREEZE_LOCK => Self::Security(SecurityOp::FreezeLock),
            SECURITY_DISABLE_PASSWORD => Self::Security(SecurityOp::DisablePassword),

            READ_NATIVE_MAX | READ_NATIVE_MAX_EXT => Self::Capacity(CapacityOp::ReadNativeMax),
            // The other features of F9h are the SET MAX password commands.
            SET_MAX if feature as u8 == 0 => Self::Capacity(set_max),
            SET_MAX_EXT => Self::Capacity(set_max),
            DEVICE_CONFIGURATION => dco(feature as u8).map_or(Self::Unknown, Self::Capacity),
            ACCESSIBLE_MAX_ADDRESS => amac(feature, lba).map_or(Self::Unknown, Self::Capacity),

            SANITIZE => sanitize(feature, count, lba).map_or(Self::Unknown, Self::Sanitize),
            SMART => smart(feature as u8, count, lba).map_or(Self::Unknown, Self::Smart),
            SET_FEATURES => setting(feature as u8, count as u8).map_or(Self::Unknown, Self::Set),
            SET_MULTIPLE => Self::Set(Setting::Multiple(count as u8)),

            STANDBY_IMMEDIATE | STANDBY | SLEEP => Self::Power(PowerOp::SpinDown),
            IDLE_IMMEDIATE | IDLE => Self::Power(PowerOp::SpinUp),
            CHECK_POWER_MODE => Self::Power(PowerOp::Check),

            IDENTIFY => Self::Identify,
            READ_LOG_EXT => Self::ReadLog {
                log: lba as u8,
                page: u16::from_le_bytes([(lba >> 8) as u8, (lba >> 32) as u8]),
                pages: count,
            },
            _ => Self::Unknown,
        }
    }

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
            | Self::Capacity(CapacityOp::DcoSet) => DataPhase::Out(blocks(1)),
            Self::Identify
            | Self::Capacity(CapacityOp::DcoIdentify)
            | Self::Smart(SmartOp::ReadData | SmartOp::ReadThresholds) => DataPhase::In(blocks(1)),
            Self::ReadLog { pages, .. } | Self::Smart(SmartOp::ReadLog { pages, .. }) => {
                DataPhase::In(blocks(pages))
            }
            Self::Access(
                Access::Verify(_) | Access::Flush | Access::Discard(_) | Access::WriteZeros { .. },
            )
            | Self::Security(ErasePrepare | FreezeLock)
            | Self::Capacity(
                CapacityOp::ReadNativeMax
                | CapacityOp::SetMax { .. }
                | CapacityOp::DcoRestore
                | CapacityOp::DcoFreeze
                | CapacityOp::AmacGetNative
                | CapacityOp::AmacSet { .. }
                | CapacityOp::AmacFreeze,
            )
            | Self::Smart(
                SmartOp::Automate
                | SmartOp::Save
                | SmartOp::SelfTest(_)
                | SmartOp::Enable(_)
                | SmartOp::Status
                | SmartOp::WrongKey,
            )
            | Self::Sanitize(_)
            | Self::Power(_)
            | Self::Set(_)
            | Self::Unknown => DataPhase::None,
        }
    }
}

fn dco(feature: u8) -> Option<CapacityOp> {
    match feature {
        0xc0 => Some(CapacityOp::DcoRestore),
        0xc1 => Some(CapacityOp::DcoFreeze),
        0xc2 => Some(CapacityOp::DcoIdentify),
        0xc3 => Some(CapacityOp::DcoSet),
        _ => None,
    }
}

fn amac(feature: u16, last_lba: u64) -> Option<CapacityOp> {
    match feature {
        0 => Some(CapacityOp::AmacGetNative),
        1 => Some(CapacityOp::AmacSet { last_lba }),
        2 => Some(CapacityOp::AmacFreeze),
        _ => None,
    }
}

fn sanitize(feature: u16, count: u16, lba: u64) -> Option<SanitizeOp> {
    let keyed = |key: &[u8; 4]| lba as u32 == u32::from_be_bytes(*key);
    let overwrite = Method::Overwrite {
        pattern: lba as u32,
        passes: match count & 0x0f {
            0 => 16,
            passes => passes as u8,
        },
        invert: count & 0x80 != 0,
    };
    let (operation, right_key) = match feature {
        0x00 => {
            let clear_failure = count & 1 != 0;
            (SanitizeOp::Status { clear_failure }, true)
        }
        0x11 => (SanitizeOp::Start(Method::CryptoScramble), keyed(b"Cryp")),
        0x12 => (SanitizeOp::Start(Method::BlockErase), keyed(b"BkEr")),
        0x14 => (SanitizeOp::Start(overwrite), lba >> 32 == 0x4f57),
        0x20 => (SanitizeOp::Freeze, keyed(b"FrLk")),
        0x40 => (SanitizeOp::Antifreeze, keyed(b"Anti")),
        _ => return None,
    };
    Some(if right_key {
        operation
    } else {
        SanitizeOp::WrongKey
    })
}

impl SmartOp {
    /// What every SMART command has in LBA bits 23:8, and what a healthy drive leaves there.
    pub const KEY: u64 = 0xc2_4f00;
    /// What a failing drive leaves there.
    pub const FAILING: u64 = 0x2c_f400;
}

fn smart(feature: u8, pages: u16, lba: u64) -> Option<SmartOp> {
    let operation = match feature {
        0xd0 => SmartOp::ReadData,
        0xd1 => SmartOp::ReadThresholds,
        0xd2 | 0xdb => SmartOp::Automate,
        0xd3 => SmartOp::Save,
        0xd4 => SmartOp::SelfTest(lba as u8),
        0xd5 => SmartOp::ReadLog {
            log: lba as u8,
            pages,
        },
        0xd8 => SmartOp::Enable(true),
        0xd9 => SmartOp::Enable(false),
        0xda => SmartOp::Status,
        _ => return None,
    };
    let right_key = lba & 0xff_ff00 == SmartOp::KEY;
    Some(if right_key {
        operation
    } else {
        SmartOp::WrongKey
    })
}

fn setting(feature: u8, count: u8) -> Option<Setting> {
    const SSP: u8 = 0x06;
    match (feature, count) {
        (0x02 | 0x82, _) => Some(Setting::WriteCache(feature == 0x02)),
        (0xaa | 0x55, _) => Some(Setting::LookAhead(feature == 0xaa)),
        (0x10 | 0x90, SSP) => Some(Setting::Ssp(feature == 0x10)),
        (0x03, mode) => Some(Setting::TransferMode(mode)),
        _ => None,
    }
}
