// SPDX-License-Identifier: GPL-2.0

//! Which IDENTIFY blocks a drive can be a clone of.

use crate::model::{
    ata::{word, Block, IdentifyData},
    Spec,
};
use core::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TemplateError {
    Checksum,
    Atapi,
    NoLba,
    SectorSize { logical: u64, physical: u64 },
    Size { sectors: u64 },
}

impl fmt::Display for TemplateError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Checksum => write!(f, "the block fails its checksum"),
            Self::Atapi => write!(f, "the block is of an ATAPI device, and not of a disk"),
            Self::NoLba => write!(
                f,
                "the block does not claim LBA, the only addressing that there is here"
            ),
            Self::SectorSize { logical, physical } => write!(
                f,
                "the block has logical sectors of {logical} bytes and physical ones of {physical}; \
                 each must have 512 or 4096"
            ),
            Self::Size { sectors } => write!(
                f,
                "the block has {sectors} sectors; the size must be from one sector to 256 TiB"
            ),
        }
    }
}

/// Refuses a block whose drive could not be made. Any other oddity is reported as it is.
pub fn check(block: &Block) -> Result<(), TemplateError> {
    const NOT_ATA: u16 = 1 << 15;
    /// CompactFlash cards have the ATAPI bit in word 0 too, but are disks.
    const COMPACT_FLASH: [u16; 2] = [0x848a, 0x844a];
    const LBA: u16 = 1 << 9;
    let general = block.word(word::GENERAL);
    let data = IdentifyData(block);
    let (sectors, (logical, physical)) = (data.sectors(), data.sector_sizes());
    let is_possible = |size| Spec::SECTOR_SIZES.map(u64::from).contains(&size);
    if block.is_signed() && !block.is_sealed() {
        Err(TemplateError::Checksum)
    } else if general & NOT_ATA != 0 && !COMPACT_FLASH.contains(&general) {
        Err(TemplateError::Atapi)
    } else if block.word(word::CAPABILITIES) & LBA == 0 {
        Err(TemplateError::NoLba)
    } else if !is_possible(logical) || !is_possible(physical) {
        Err(TemplateError::SectorSize { logical, physical })
    } else if !(1..=Spec::MAX_BYTES).contains(&data.bytes()) {
        Err(TemplateError::Size { sectors })
    } else {
        Ok(())
    }
}
