// SPDX-License-Identifier: GPL-2.0

//! Where things are in the data of IDENTIFY DEVICE, in words.

use core::ops::Range;

pub(crate) const GENERAL: usize = 0;
pub(crate) const CYLINDERS: usize = 1;
pub(crate) const SPECIFIC: usize = 2;
pub(crate) const HEADS: usize = 3;
pub(crate) const TRACK_SECTORS: usize = 6;
pub(crate) const SERIAL: Range<usize> = 10..20;
pub(crate) const FIRMWARE: Range<usize> = 23..27;
pub(crate) const MODEL: Range<usize> = 27..47;
pub(crate) const MAX_MULTIPLE: usize = 47;
pub(crate) const CAPABILITIES: Range<usize> = 49..51;
pub(crate) const VALID_FIELDS: usize = 53;
pub(crate) const CURRENT_CYLINDERS: usize = 54;
pub(crate) const CURRENT_HEADS: usize = 55;
pub(crate) const CURRENT_TRACK_SECTORS: usize = 56;
pub(crate) const CURRENT_CHS_SECTORS: Range<usize> = 57..59;
pub(crate) const MULTIPLE_AND_SANITIZE: usize = 59;
pub(crate) const LBA28_SECTORS: Range<usize> = 60..62;
pub(crate) const MULTIWORD_DMA: usize = 63;
pub(crate) const PIO_MODES: usize = 64;
pub(crate) const CYCLE_TIMES: Range<usize> = 65..69;
pub(crate) const ADDITIONAL: usize = 69;
pub(crate) const SATA_CAPABILITIES: usize = 76;
pub(crate) const SATA_SUPPORTED: usize = 78;
pub(crate) const SATA_ENABLED: usize = 79;
pub(crate) const MAJOR_VERSION: usize = 80;
pub(crate) const SUPPORTED: [usize; 4] = [82, 83, 84, 119];
pub(crate) const ENABLED: [usize; 4] = [85, 86, 87, 120];
pub(crate) const ULTRA_DMA: usize = 88;
pub(crate) const ERASE_TIME: usize = 89;
pub(crate) const ENHANCED_ERASE_TIME: usize = 90;
pub(crate) const MASTER_ID: usize = 92;
pub(crate) const RESET_RESULT: usize = 93;
pub(crate) const LBA48_SECTORS: Range<usize> = 100..104;
pub(crate) const MAX_TRIM_BLOCKS: usize = 105;
pub(crate) const SECTOR_SIZES: usize = 106;
pub(crate) const WWN: Range<usize> = 108..112;
pub(crate) const SECTOR_WORDS: Range<usize> = 117..119;
pub(crate) const SECURITY: usize = 128;
pub(crate) const TRIM: usize = 169;
pub(crate) const ALIGNMENT: usize = 209;
pub(crate) const ROTATION: usize = 217;
pub(crate) const TRANSPORT: usize = 222;
