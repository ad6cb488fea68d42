// SPDX-License-Identifier: GPL-2.0

//! What a taskfile asks for.

use super::{
    opcode::*, Access, Block, CapacityOp, Command, FailureMode, LogAccess, LogOp, Method, PowerOp,
    SanitizeOp, SecurityOp, SetMaxOp, Setting, SmartOp, Span, Taskfile, TrustedOp, UncorrectableOp,
};

/// The feature of SET FEATURES that a host sends to a drive which has powered up in standby.
const SPIN_UP: u8 = 0x07;
/// The feature and the LBA that make IDLE IMMEDIATE park the heads.
const UNLOAD: (u8, u64) = (0x44, 0x55_4e4c);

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
        let timer = Some(count as u8);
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
            WRITE_LONG | WRITE_LONG_NO_RETRY => {
                Self::Uncorrectable(UncorrectableOp::WriteLong, span)
            }
            WRITE_UNCORRECTABLE_EXT => match feature as u8 {
                0x55 => Self::Uncorrectable(UncorrectableOp::Pseudo, span),
                0xaa => Self::Uncorrectable(UncorrectableOp::Flagged, span),
                _ => Self::Unknown,
            },

            SECURITY_SET_PASSWORD => Self::Security(SecurityOp::SetPassword),
            SECURITY_UNLOCK => Self::Security(SecurityOp::Unlock),
            SECURITY_ERASE_PREPARE => Self::Security(SecurityOp::ErasePrepare),
            SECURITY_ERASE_UNIT => Self::Security(SecurityOp::EraseUnit),
            SECURITY_FREEZE_LOCK => Self::Security(SecurityOp::FreezeLock),
            SECURITY_DISABLE_PASSWORD => Self::Security(SecurityOp::DisablePassword),

            TRUSTED_NON_DATA..=TRUSTED_SEND_DMA => Self::Trusted(trusted(taskfile)),

            READ_NATIVE_MAX | READ_NATIVE_MAX_EXT => Self::Capacity(CapacityOp::ReadNativeMax),
            SET_MAX if feature as u8 == 0 => Self::Capacity(set_max),
            SET_MAX => set_max_security(feature as u8).map_or(Self::Unknown, Self::Capacity),
            SET_MAX_EXT => Self::Capacity(set_max),
            DEVICE_CONFIGURATION => dco(feature as u8).map_or(Self::Unknown, Self::Capacity),
            ACCESSIBLE_MAX_ADDRESS => amac(feature, lba).map_or(Self::Unknown, Self::Capacity),

            SANITIZE => sanitize(feature, count, lba).map_or(Self::Unknown, Self::Sanitize),
            SMART => smart(feature as u8, count, lba),
            SET_FEATURES if feature as u8 == SPIN_UP => {
                Self::Power(PowerOp::SpinUp { timer: None })
            }
            SET_FEATURES => setting(feature as u8, count as u8).map_or(Self::Unknown, Self::Set),
            INITIALIZE_DEVICE_PARAMETERS => Self::Set(Setting::Geometry),
            SET_MULTIPLE => Self::Set(Setting::Multiple(count as u8)),

            STANDBY_IMMEDIATE | SLEEP => Self::Power(PowerOp::SpinDown { timer: None }),
            STANDBY => Self::Power(PowerOp::SpinDown { timer }),
            IDLE_IMMEDIATE if (feature as u8, lba & 0xff_ffff) == UNLOAD => {
                Self::Power(PowerOp::Unload)
            }
            IDLE_IMMEDIATE => Self::Power(PowerOp::SpinUp { timer: None }),
            IDLE => Self::Power(PowerOp::SpinUp { timer }),
            CHECK_POWER_MODE => Self::Power(PowerOp::Check),

            READ_BUFFER | READ_BUFFER_DMA => Self::ReadBuffer,
            WRITE_BUFFER | WRITE_BUFFER_DMA => Self::WriteBuffer,
            NOP => Self::Nop,
            IDENTIFY => Self::Identify,
            READ_LOG_EXT | READ_LOG_DMA_EXT | WRITE_LOG_EXT | WRITE_LOG_DMA_EXT => {
                Self::Log(LogOp {
                    access: LogAccess::GeneralPurpose,
                    writes: matches!(taskfile.command, WRITE_LOG_EXT | WRITE_LOG_DMA_EXT),
                    address: lba as u8,
                    page: u16::from_le_bytes([(lba >> 8) as u8, (lba >> 32) as u8]),
                    pages: count,
                })
            }
            _ => Self::Unknown,
        }
    }
}

fn trusted(taskfile: &Taskfile) -> TrustedOp {
    let blocks = match taskfile.command {
        TRUSTED_NON_DATA => 0,
        _ => u16::from_le_bytes([taskfile.count as u8, taskfile.lba as u8]),
    };
    TrustedOp {
        sends: matches!(taskfile.command, TRUSTED_SEND | TRUSTED_SEND_DMA),
        protocol: taskfile.feature as u8,
        com_id: (taskfile.lba >> 8) as u16,
        len: u32::from(blocks) * Block::LEN as u32,
    }
}

fn set_max_security(feature: u8) -> Option<CapacityOp> {
    let op = match feature {
        1 => SetMaxOp::SetPassword,
        2 => SetMaxOp::Lock,
        3 => SetMaxOp::Unlock,
        4 => SetMaxOp::Freeze,
        _ => return None,
    };
    Some(CapacityOp::SetMaxSecurity(op))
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
    let start = |method| match count & 0x10 {
        0 => SanitizeOp::Start(method, FailureMode::Restricted),
        _ => SanitizeOp::Start(method, FailureMode::Unrestricted),
    };
    let (operation, right_key) = match feature {
        0x00 => {
            let clear_failure = count & 1 != 0;
            (SanitizeOp::Status { clear_failure }, true)
        }
        0x11 => (start(Method::CryptoScramble), keyed(b"Cryp")),
        0x12 => (start(Method::BlockErase), keyed(b"BkEr")),
        0x14 => (start(overwrite), lba >> 32 == 0x4f57),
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

fn smart(feature: u8, count: u16, lba: u64) -> Command {
    let command = match feature {
        0xd0 => Command::Smart(SmartOp::ReadData),
        0xd1 => Command::Smart(SmartOp::ReadThresholds),
        0xd2 => Command::Smart(SmartOp::Autosave),
        0xd3 => Command::Smart(SmartOp::Save),
        0xd4 => Command::Smart(SmartOp::SelfTest(lba as u8)),
        0xd5 | 0xd6 => Command::Log(LogOp {
            access: LogAccess::Smart,
            writes: feature == 0xd6,
            address: lba as u8,
            page: 0,
            pages: count,
        }),
        0xd8 | 0xd9 => Command::Smart(SmartOp::Enable(feature == 0xd8)),
        0xda => Command::Smart(SmartOp::Status),
        0xdb => Command::Smart(SmartOp::AutomaticOffline(count != 0)),
        _ => return Command::Unknown,
    };
    match lba & 0xff_ff00 {
        SmartOp::KEY => command,
        _ => Command::Smart(SmartOp::WrongKey),
    }
}

fn setting(feature: u8, count: u8) -> Option<Setting> {
    match (feature, count) {
        (0x02 | 0x82, _) => Some(Setting::WriteCache(feature == 0x02)),
        (0xaa | 0x55, _) => Some(Setting::LookAhead(feature == 0xaa)),
        (0x10 | 0x90, 1..=6) => Some(Setting::Sata {
            bit: 1 << count,
            on: feature == 0x10,
        }),
        (0x05 | 0x85, level) => Some(Setting::Apm((feature == 0x05).then_some(level))),
        (0x42 | 0xc2, level) => Some(Setting::Aam((feature == 0x42).then_some(level))),
        (0x03, mode) => Some(Setting::TransferMode(mode)),
        _ => None,
    }
}
