// SPDX-License-Identifier: GPL-2.0

//! Reads the fields of an IDENTIFY DEVICE block. The block may come from a user, and hold anything.

use super::{
    bit::{self, valid_word},
    word, Block, IdentifyBits, Text,
};
use core::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    /// Serial ATA, up to this generation.
    Sata(u8),
    Pata,
}

/// Each field is read as libata reads it, so that both attachments see the same drive.
#[derive(Clone, Copy)]
pub struct IdentifyData<'a>(pub &'a Block);

impl IdentifyData<'_> {
    fn text<const N: usize>(self, words: Range<usize>) -> Text<N> {
        Text::lossy(words.flat_map(|word| self.0.word(word).to_be_bytes()))
    }

    pub fn model(self) -> Text<40> {
        self.text(word::MODEL)
    }

    pub fn serial(self) -> Text<20> {
        self.text(word::SERIAL)
    }

    pub fn rev(self) -> Text<8> {
        self.text(word::FIRMWARE)
    }

    pub fn wwn(self) -> u64 {
        word::WWN.fold(0, |high, word| (high << 16) | u64::from(self.0.word(word)))
    }

    pub fn sectors(self) -> u64 {
        match self.0.number(word::LBA48_SECTORS) {
            sectors @ 1.. if IdentifyBits::of(self.0).has(bit::LBA48) => sectors,
            _ => self.0.number(word::LBA28_SECTORS),
        }
    }

    /// The bytes in a logical sector, and in a physical one.
    pub fn sector_sizes(self) -> (u64, u64) {
        let sizes = valid_word(self.0, word::SECTOR_SIZES);
        let logical = match sizes & word::LONG_SECTORS {
            0 => 512,
            _ => 2 * self.0.number(word::SECTOR_WORDS),
        };
        match sizes & word::SHARED_SECTORS {
            0 => (logical, logical),
            _ => (logical, logical << (sizes & 0x0f)),
        }
    }

    /// The first LBA that starts a physical sector of `per_physical` logical ones. ATA gives
    /// instead how far LBA 0 lies into its own.
    pub fn lowest_aligned_lba(self, per_physical: u16) -> u16 {
        // The top two bits are clear now only if the word is valid.
        match self.0.word(word::ALIGNMENT) ^ word::VALID {
            offset @ 1..=0x3fff => per_physical.saturating_sub(offset) & 0x3fff,
            _ => 0,
        }
    }

    pub fn bytes(self) -> u64 {
        self.sectors().saturating_mul(self.sector_sizes().0)
    }

    pub fn master_id(self) -> Option<u16> {
        let has_security = IdentifyBits::of(self.0).has_security();
        has_security.then(|| self.0.word(word::MASTER_ID))
    }

    /// The newest standard that the drive lists, as a bit of word 80: 8 is ATA8-ACS.
    pub fn standard(self) -> u8 {
        let standards = valid_word(self.0, word::MAJOR_VERSION) & 0x7fff;
        standards.checked_ilog2().unwrap_or(0) as u8
    }

    pub fn interface(self) -> Interface {
        let is_serial = valid_word(self.0, word::SATA_CAPABILITIES) != 0
            || self.0.word(word::TRANSPORT) >> 12 == 1;
        let generations = IdentifyBits::of(self.0).bits(bit::SATA_GENERATIONS);
        if is_serial {
            Interface::Sata(generations.checked_ilog2().unwrap_or(1) as u8)
        } else {
            Interface::Pata
        }
    }

    pub fn rotates(self) -> bool {
        const SOLID_STATE: u16 = 1;
        self.0.word(word::ROTATION) != SOLID_STATE
    }
}
