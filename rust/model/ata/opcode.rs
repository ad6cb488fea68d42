// SPDX-License-Identifier: GPL-2.0

//! The opcodes that a drive may know, each with the width of its registers: 28 bits or 48.

use super::{bit, IdentifyBits};

macro_rules! opcodes {
    ($($name:ident = $code:literal, $bits:literal;)+) => {
        $(pub const $name: u8 = $code;)+

        /// The command's name, with underscores.
        pub fn name(opcode: u8) -> &'static str {
            match opcode {
                $($name => stringify!($name),)+
                _ => "UNKNOWN",
            }
        }

        /// Whether the command uses the 48-bit registers.
        pub fn is_extended(opcode: u8) -> bool {
            match opcode {
                $($name => $bits == 48,)+
                _ => false,
            }
        }
    };
}

opcodes! {
    NOP = 0x00, 28;
    DATA_SET_MANAGEMENT = 0x06, 48;
    READ_SECTORS = 0x20, 28;
    READ_SECTORS_NO_RETRY = 0x21, 28;
    READ_SECTORS_EXT = 0x24, 48;
    READ_DMA_EXT = 0x25, 48;
    READ_NATIVE_MAX_EXT = 0x27, 48;
    READ_MULTIPLE_EXT = 0x29, 48;
    READ_LOG_EXT = 0x2f, 48;
    WRITE_SECTORS = 0x30, 28;
    WRITE_SECTORS_NO_RETRY = 0x31, 28;
    WRITE_LONG = 0x32, 28;
    WRITE_LONG_NO_RETRY = 0x33, 28;
    WRITE_SECTORS_EXT = 0x34, 48;
    WRITE_DMA_EXT = 0x35, 48;
    SET_MAX_EXT = 0x37, 48;
    WRITE_MULTIPLE_EXT = 0x39, 48;
    WRITE_DMA_FUA_EXT = 0x3d, 48;
    WRITE_LOG_EXT = 0x3f, 48;
    READ_VERIFY = 0x40, 28;
    READ_VERIFY_NO_RETRY = 0x41, 28;
    READ_VERIFY_EXT = 0x42, 48;
    WRITE_UNCORRECTABLE_EXT = 0x45, 48;
    READ_LOG_DMA_EXT = 0x47, 48;
    WRITE_LOG_DMA_EXT = 0x57, 48;
    TRUSTED_NON_DATA = 0x5b, 28;
    TRUSTED_RECEIVE = 0x5c, 28;
    TRUSTED_RECEIVE_DMA = 0x5d, 28;
    TRUSTED_SEND = 0x5e, 28;
    TRUSTED_SEND_DMA = 0x5f, 28;
    ACCESSIBLE_MAX_ADDRESS = 0x78, 48;
    INITIALIZE_DEVICE_PARAMETERS = 0x91, 28;
    SMART = 0xb0, 28;
    DEVICE_CONFIGURATION = 0xb1, 28;
    SANITIZE = 0xb4, 48;
    READ_MULTIPLE = 0xc4, 28;
    WRITE_MULTIPLE = 0xc5, 28;
    SET_MULTIPLE = 0xc6, 28;
    READ_DMA = 0xc8, 28;
    WRITE_DMA = 0xca, 28;
    WRITE_MULTIPLE_FUA_EXT = 0xce, 48;
    STANDBY_IMMEDIATE = 0xe0, 28;
    IDLE_IMMEDIATE = 0xe1, 28;
    STANDBY = 0xe2, 28;
    IDLE = 0xe3, 28;
    READ_BUFFER = 0xe4, 28;
    CHECK_POWER_MODE = 0xe5, 28;
    SLEEP = 0xe6, 28;
    FLUSH_CACHE = 0xe7, 28;
    WRITE_BUFFER = 0xe8, 28;
    READ_BUFFER_DMA = 0xe9, 28;
    FLUSH_CACHE_EXT = 0xea, 48;
    WRITE_BUFFER_DMA = 0xeb, 28;
    IDENTIFY = 0xec, 28;
    SET_FEATURES = 0xef, 28;
    SECURITY_SET_PASSWORD = 0xf1, 28;
    SECURITY_UNLOCK = 0xf2, 28;
    SECURITY_ERASE_PREPARE = 0xf3, 28;
    SECURITY_ERASE_UNIT = 0xf4, 28;
    SECURITY_FREEZE_LOCK = 0xf5, 28;
    SECURITY_DISABLE_PASSWORD = 0xf6, 28;
    READ_NATIVE_MAX = 0xf8, 28;
    SET_MAX = 0xf9, 28;
}

/// Whether a drive takes this form of a command: the 48-bit one, or one with FUA or DMA. Whether it
/// has the command at all is a question for the command's policy.
pub fn is_form_supported(opcode: u8, supported: &IdentifyBits) -> bool {
    let has_form = match opcode {
        WRITE_DMA_FUA_EXT | WRITE_MULTIPLE_FUA_EXT => supported.has(bit::FUA),
        READ_BUFFER_DMA => supported.has(bit::READ_BUFFER_DMA),
        WRITE_BUFFER_DMA => supported.has(bit::WRITE_BUFFER_DMA),
        READ_LOG_DMA_EXT | WRITE_LOG_DMA_EXT => supported.has(bit::LOG_DMA),
        _ => true,
    };
    has_form && (supported.has(bit::LBA48) || !is_extended(opcode))
}
