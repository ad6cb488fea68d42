// SPDX-License-Identifier: GPL-2.0

//! Where things are in the data of IDENTIFY DEVICE, in words.

use core::ops::Range;

pub const GENERAL: usize = 0;
pub const CYLINDERS: usize = 1;
pub const SPECIFIC: usize = 2;
pub const HEADS: usize = 3;
pub const TRACK_SECTORS: usize = 6;
pub const SERIAL: Range<usize> = 10..20;
pub const FIRMWARE: Range<usize> = 23..27;
pub const MODEL: Range<usize> = 27..47;
pub const MAX_MULTIPLE: usize = 47;
pub const CAPABILITIES: Range<usize> = 49..51;
pub const VALID_FIELDS: usize = 53;
pub const CURRENT_CYLINDERS: usize = 54;
pub const CURRENT_HEADS: usize = 55;
pub const CURRENT_TRACK_SECTORS: usize = 56;
pub const CURRENT_CHS_SECTORS: Range<usize> = 57..59;
pub const MULTIPLE_AND_SANITIZE: usize = 59;
pub const LBA28_SECTORS: Range<usize> = 60..62;
pub const MULTIWORD_DMA: usize = 63;
pub const PIO_MODES: usize = 64;
pub const CYCLE_TIMES: Range<usize> = 65..69;
pub const ADDITIONAL: usize = 69;
pub const SATA_CAPABILITIES: usize = 76;
pub const SATA_SUPPORTED: usize = 78;
pub const SATA_ENABLED: usize = 79;
pub const MAJOR_VERSION: usize = 80;
pub const SUPPORTED: [usize; 4] = [82, 83, 84, 119];
pub const ENABLED: [usize; 4] = [85, 86, 87, 120];
pub const ULTRA_DMA: usize = 88;
pub const ERASE_TIME: usize = 89;
pub const ENHANCED_ERASE_TIME: usize = 90;
pub const MASTER_ID: usize = 92;
pub const RESET_RESULT: usize = 93;
pub const LBA48_SECTORS: Range<usize> = 100..104;
pub const MAX_TRIM_BLOCKS: usize = 105;
pub const SECTOR_SIZES: usize = 106;
pub const WWN: Range<usize> = 108..112;
pub const SECTOR_WORDS: Range<usize> = 117..119;
pub const SECURITY: usize = 128;
pub const TRIM: usize = 169;
pub const ALIGNMENT: usize = 209;
pub const ROTATION: usize = 217;
pub const TRANSPORT: usize = 222;
