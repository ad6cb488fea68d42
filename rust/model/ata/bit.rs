// SPDX-License-Identifier: GPL-2.0

//! The bits with which IDENTIFY DEVICE says that a drive supports a feature.
//!
//! A drive knows just the commands that these bits promise, so they decide what it does as well as
//! what it reports. A bit that only one command needs is named beside that command.

use super::{word, Block};

/// The words of IDENTIFY that hold such bits.
const WORDS: [usize; 13] = [59, 63, 69, 76, 78, 82, 83, 84, 88, 119, 128, 169, 206];

/// Some bits of one of [`WORDS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IdentifyBit {
    slot: usize,
    mask: u16,
}

/// Use this for constants only, so that a word which is not in [`WORDS`] fails the build.
const fn bits(word: usize, mask: u16) -> IdentifyBit {
    let mut slot = 0;
    while WORDS[slot] != word {
        slot += 1;
    }
    IdentifyBit { slot, mask }
}

pub const ANTIFREEZE: IdentifyBit = IdentifyBit::at(59, 10);
pub const SANITIZE: IdentifyBit = IdentifyBit::at(59, 12);
pub const CRYPTO_SCRAMBLE: IdentifyBit = IdentifyBit::at(59, 13);
pub const OVERWRITE: IdentifyBit = IdentifyBit::at(59, 14);
pub const BLOCK_ERASE: IdentifyBit = IdentifyBit::at(59, 15);
pub const MULTIWORD_DMA_MODES: IdentifyBit = bits(63, 0x07);
pub const EXTENDED_SECTORS: IdentifyBit = IdentifyBit::at(69, 3);
pub const ENCRYPTS_ALL_DATA: IdentifyBit = IdentifyBit::at(69, 4);
pub const WRITE_BUFFER_DMA: IdentifyBit = IdentifyBit::at(69, 10);
pub const READ_BUFFER_DMA: IdentifyBit = IdentifyBit::at(69, 11);
/// A trimmed sector always reads the same, and that is zeros.
pub const ZEROS_AFTER_TRIM: IdentifyBit = bits(69, 0x4020);
pub const NCQ: IdentifyBit = IdentifyBit::at(76, 8);
pub const HOST_LINK_POWER: IdentifyBit = IdentifyBit::at(76, 9);
pub const PHY_EVENTS: IdentifyBit = IdentifyBit::at(76, 10);
pub const SATA_GENERATIONS: IdentifyBit = bits(76, 0x0e);
pub const BUFFER_OFFSETS: IdentifyBit = IdentifyBit::at(78, 1);
pub const DEVICE_LINK_POWER: IdentifyBit = IdentifyBit::at(78, 3);
pub const SSP: IdentifyBit = IdentifyBit::at(78, 6);
/// The SATA features that SET FEATURES turns on and off, each by the number of its bit.
pub const SATA_FEATURES: IdentifyBit = bits(78, 0x005e);
pub const SMART: IdentifyBit = IdentifyBit::at(82, 0);
pub const SECURITY: IdentifyBit = IdentifyBit::at(82, 1);
pub const WRITE_CACHE: IdentifyBit = IdentifyBit::at(82, 5);
pub const LOOK_AHEAD: IdentifyBit = IdentifyBit::at(82, 6);
pub const HPA: IdentifyBit = IdentifyBit::at(82, 10);
pub const APM: IdentifyBit = IdentifyBit::at(83, 3);
pub const POWER_UP_IN_STANDBY: IdentifyBit = IdentifyBit::at(83, 5);
pub const SPIN_UP_COMMAND: IdentifyBit = IdentifyBit::at(83, 6);
pub const SET_MAX_SECURITY: IdentifyBit = IdentifyBit::at(83, 8);
pub const AAM: IdentifyBit = IdentifyBit::at(83, 9);
pub const LBA48: IdentifyBit = IdentifyBit::at(83, 10);
pub const DCO: IdentifyBit = IdentifyBit::at(83, 11);
pub const FLUSH_CACHE_EXT: IdentifyBit = IdentifyBit::at(83, 13);
pub const SMART_ERROR_LOG: IdentifyBit = IdentifyBit::at(84, 0);
pub const SMART_SELF_TEST: IdentifyBit = IdentifyBit::at(84, 1);
pub const GENERAL_PURPOSE_LOG: IdentifyBit = IdentifyBit::at(84, 5);
pub const FUA: IdentifyBit = IdentifyBit::at(84, 6);
pub const WWN: IdentifyBit = IdentifyBit::at(84, 8);
pub const UNLOAD: IdentifyBit = IdentifyBit::at(84, 13);
pub const ULTRA_DMA_MODES: IdentifyBit = bits(88, 0x7f);
pub const WRITE_UNCORRECTABLE: IdentifyBit = IdentifyBit::at(119, 2);
pub const LOG_DMA: IdentifyBit = IdentifyBit::at(119, 3);
pub const AMAC: IdentifyBit = IdentifyBit::at(119, 8);
/// Word 128's own bit for the Security feature set. It is older than [`SECURITY`], and means the
/// same.
pub const SECURITY_STATUS: IdentifyBit = IdentifyBit::at(128, 0);
pub const ENHANCED_ERASE: IdentifyBit = IdentifyBit::at(128, 5);
pub const TRIM: IdentifyBit = IdentifyBit::at(169, 0);
pub const SCT: IdentifyBit = IdentifyBit::at(206, 0);
pub const SCT_WRITE_SAME: IdentifyBit = IdentifyBit::at(206, 2);
pub const SCT_ERROR_RECOVERY: IdentifyBit = IdentifyBit::at(206, 3);
pub const SCT_FEATURE_CONTROL: IdentifyBit = IdentifyBit::at(206, 4);
pub const SCT_DATA_TABLES: IdentifyBit = IdentifyBit::at(206, 5);

impl IdentifyBit {
    /// Use this for constants only, so that a word which is not in [`WORDS`] fails the build.
    pub const fn at(word: usize, bit: u8) -> Self {
        bits(word, 1 << bit)
    }

    /// Narrows a group of bits to those that are in `mask`.
    pub const fn part(self, mask: u16) -> Self {
        Self {
            mask: self.mask & mask,
            ..self
        }
    }

    /// The word that says, with the same bits, whether the feature is enabled.
    fn enabled_word(self) -> Option<usize> {
        match WORDS[self.slot] {
            word @ (78 | 119) => Some(word + 1),
            word @ 82..=84 => Some(word + 3),
            _ => None,
        }
    }

    pub fn is_enabled_in(self, block: &Block) -> bool {
        self.enabled_word()
            .is_some_and(|word| valid_word(block, word) & self.mask != 0)
    }

    /// Shows the feature as enabled or not. The word changes only if it would otherwise give the
    /// wrong answer, so that a clone keeps a word which its original marked as invalid.
    pub fn set_enabled_in(self, block: &mut Block, enabled: bool) {
        if let Some(word) = self
            .enabled_word()
            .filter(|_| enabled != self.is_enabled_in(block))
        {
            block.set_bits(word, self.mask, if enabled { self.mask } else { 0 });
        }
    }
}

/// A word of `block`, or 0 if the block says that it means nothing.
pub fn valid_word(block: &Block, index: usize) -> u16 {
    let is_marked = |index| block.word(index) & 0xc000 == word::VALID;
    let is_valid = match index {
        78 | 79 => valid_word(block, word::SATA_CAPABILITIES) != 0,
        82 | 83 => is_marked(83),
        85..=87 => is_marked(87),
        84 | 106 | 119 | 120 => is_marked(index),
        88 => block.word(word::VALID_FIELDS) & 0b100 != 0,
        _ => true,
    };
    match block.word(index) {
        // Linux selects a DMA mode even from a word that is all ones.
        value if is_valid && (value != 0xffff || matches!(index, 63 | 88)) => value,
        _ => 0,
    }
}

/// Marks words 119 and 120 as valid. Older drives lack them.
pub fn validate_later_words(block: &mut Block) {
    const LATER_WORDS: u16 = 1 << 15;
    for index in [119, 120] {
        block.set_word(index, valid_word(block, index) | word::VALID);
    }
    block.set_bits(86, LATER_WORDS, LATER_WORDS);
}

/// Every feature that one drive supports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IdentifyBits([u16; WORDS.len()]);

impl IdentifyBits {
    pub fn of(block: &Block) -> Self {
        Self(WORDS.map(|word| valid_word(block, word)))
    }

    /// The bits of the group `bit` that are set, in their places in the word.
    pub fn bits(&self, bit: IdentifyBit) -> u16 {
        self.0[bit.slot] & bit.mask
    }

    pub fn has(&self, bit: IdentifyBit) -> bool {
        self.bits(bit) != 0
    }

    pub fn has_security(&self) -> bool {
        self.has(SECURITY) || self.has(SECURITY_STATUS)
    }

    pub fn set(&mut self, bit: IdentifyBit, supported: bool) {
        self.0[bit.slot] &= !bit.mask;
        self.0[bit.slot] |= if supported { bit.mask } else { 0 };
    }

    /// Makes `block` show these features, by changing only the bits that differ. A feature that is
    /// added is also shown as enabled.
    pub fn write_to(&self, block: &mut Block) {
        let old = Self::of(block);
        for (slot, word) in WORDS.into_iter().enumerate() {
            let changed = IdentifyBit {
                slot,
                mask: self.0[slot] ^ old.0[slot],
            };
            for word in core::iter::once(word).chain(changed.enabled_word()) {
                block.set_bits(word, changed.mask, self.0[slot]);
            }
        }
    }
}
