// SPDX-License-Identifier: GPL-2.0

//! Where things are in the data of IDENTIFY DEVICE, in words.

use core::ops::Range;

pub const GENERAL: usize = 0;
pub const CYLINDERS: usize = 1;
pub const HEADS: usize = 3;
pub const TRACK_SECTORS: usize = 6;
pub const SERIAL: Range<usize> = 10..20;
pub const FIRMWARE: Range<usize> = 23..27;
pub const MODEL: Range<usize> = 27..47;
pub const MAX_MULTIPLE: usize = 47;
pub const TRUSTED_COMPUTING: usize = 48;
pub const CAPABILITIES: usize = 49;
pub const VALID_FIELDS: usize = 53;
pub const CURRENT_CYLINDERS: usize = 54;
pub const CURRENT_HEADS: usize = 55;
pub const CURRENT_TRACK_SECTORS: usize = 56;
pub const CURRENT_CHS_SECTORS: Range<usize> = 57..59;
pub const MULTIPLE_AND_SANITIZE: usize = 59;
pub const LBA28_SECTORS: Range<usize> = 60..62;
pub const MULTIWORD_DMA: usize = 63;
pub const SATA_CAPABILITIES: usize = 76;
pub const SATA_ENABLED: usize = 79;
pub const MAJOR_VERSION: usize = 80;
pub const MINOR_VERSION: usize = 81;
pub const ULTRA_DMA: usize = 88;
pub const ERASE_TIME: usize = 89;
pub const ENHANCED_ERASE_TIME: usize = 90;
pub const APM_LEVEL: usize = 91;
pub const MASTER_ID: usize = 92;
pub const AAM_LEVEL: usize = 94;
pub const LBA48_SECTORS: Range<usize> = 100..104;
pub const MAX_TRIM_BLOCKS: usize = 105;
pub const SECTOR_SIZES: usize = 106;
pub const WWN: Range<usize> = 108..112;
pub const SECTOR_WORDS: Range<usize> = 117..119;
pub const SECURITY: usize = 128;
pub const FORM_FACTOR: usize = 168;
pub const ALIGNMENT: usize = 209;
pub const ROTATION: usize = 217;
pub const TRANSPORT: usize = 222;
pub const EXTENDED_SECTORS: Range<usize> = 230..234;

/// Bits 15:14 of a word that says that it is valid.
pub const VALID: u16 = 0x4000;
/// In [`SECTOR_SIZES`]: a logical sector has more than 512 bytes.
pub const LONG_SECTORS: u16 = 1 << 12;
/// In [`SECTOR_SIZES`]: a physical sector holds several logical ones.
pub const SHARED_SECTORS: u16 = 1 << 13;
