// SPDX-License-Identifier: GPL-2.0

//! The features that a Device Configuration Overlay takes away (5K160 pp. 75-76). Its size is in
//! `state`.

use crate::model::{
    ata::{bit::*, Block, MAX_LBA28},
    drive::refuse_if,
    features::settings::Dma,
    AbortReason, Spec,
};
use core::ops::Range;

pub const LAST_LBA: Range<usize> = 3..7;

/// What a drive is using now.
#[derive(Clone, Copy)]
pub struct Usage {
    pub dma: Dma,
    pub smart: bool,
    pub security: bool,
    /// The native size, in logical sectors.
    pub sectors: u64,
}

/// A feature that DCO can take away: its bit in the DCO block, and the bits of IDENTIFY that go
/// with it. The drive offers the feature if it has the first of those.
#[derive(Clone, Copy)]
pub struct Selectable {
    word: u8,
    bit: u8,
    bits: &'static [IdentifyBit],
}

const fn at(word: u8, bit: u8, bits: &'static [IdentifyBit]) -> Selectable {
    Selectable { word, bit, bits }
}

/// The order gives each its bit in the state file, so add new ones at the end.
#[rustfmt::skip]
const SELECTABLE: [Selectable; 24] = [
    at(1, 0, &[MULTIWORD_DMA_MODES.part(1 << 0)]),
    at(1, 1, &[MULTIWORD_DMA_MODES.part(1 << 1)]),
    at(1, 2, &[MULTIWORD_DMA_MODES.part(1 << 2)]),
    at(2, 0, &[ULTRA_DMA_MODES.part(1 << 0)]),
    at(2, 1, &[ULTRA_DMA_MODES.part(1 << 1)]),
    at(2, 2, &[ULTRA_DMA_MODES.part(1 << 2)]),
    at(2, 3, &[ULTRA_DMA_MODES.part(1 << 3)]),
    at(2, 4, &[ULTRA_DMA_MODES.part(1 << 4)]),
    at(2, 5, &[ULTRA_DMA_MODES.part(1 << 5)]),
    at(2, 6, &[ULTRA_DMA_MODES.part(1 << 6)]),
    at(7, 0, &[SMART]),
    at(7, 1, &[SMART_SELF_TEST]),
    at(7, 2, &[SMART_ERROR_LOG]),
    at(7, 3, &[SECURITY, SECURITY_STATUS, ENHANCED_ERASE]),
    at(7, 4, &[POWER_UP_IN_STANDBY, SPIN_UP_COMMAND]),
    at(7, 6, &[AAM]),
    at(7, 7, &[HPA, SET_MAX_SECURITY]),
    at(7, 8, &[
        LBA48, FLUSH_CACHE_EXT, FUA, GENERAL_PURPOSE_LOG, LOG_DMA, WRITE_UNCORRECTABLE, NCQ, AMAC,
        TRIM, ZEROS_AFTER_TRIM, SANITIZE, ANTIFREEZE, CRYPTO_SCRAMBLE, OVERWRITE, BLOCK_ERASE,
    ]),
    at(7, 11, &[FUA]),
    at(8, 0, &[NCQ]),
    at(8, 1, &[BUFFER_OFFSETS]),
    at(8, 2, &[HOST_LINK_POWER, DEVICE_LINK_POWER]),
    at(8, 4, &[SSP]),
    at(21, 13, &[WRITE_UNCORRECTABLE]),
];

impl Selectable {
    fn mask(self) -> u16 {
        1 << self.bit
    }

    /// Where the feature is in the DCO block, as an aborted DCO SET reports it in the LBA: the
    /// word, and then the bit as a mask.
    pub fn location(self) -> u64 {
        (u64::from(self.word) << 16) | u64::from(self.mask())
    }

    /// Whether the drive cannot do without this feature now. `left` is what it would still support.
    fn is_in_use(self, left: &IdentifyBits, spec: &Spec, usage: Usage) -> bool {
        let dma = usage.dma;
        let from_here_up = !(self.mask() - 1);
        match (self.bits[0], self.word) {
            (_, 1) => {
                (left.bits(MULTIWORD_DMA_MODES) | u16::from(dma.multiword)) & from_here_up != 0
            }
            (_, 2) => (left.bits(ULTRA_DMA_MODES) | u16::from(dma.ultra)) & from_here_up != 0,
            (SMART, _) => usage.smart || left.has(SMART_SELF_TEST) || left.has(SMART_ERROR_LOG),
            _ => self.is_needed_to_open(spec, usage),
        }
    }

    /// Whether data would be out of reach without this feature.
    fn is_needed_to_open(self, spec: &Spec, usage: Usage) -> bool {
        match self.bits[0] {
            SECURITY => usage.security,
            LBA48 => usage.sectors > MAX_LBA28 + 1 || spec.physical_sector_size > 512,
            _ => false,
        }
    }
}

fn offered(spec: &Spec) -> impl Iterator<Item = (usize, Selectable)> {
    let supported = spec.supported();
    let is_offered = move |(_, feature): &(usize, Selectable)| supported.has(feature.bits[0]);
    SELECTABLE.iter().copied().enumerate().filter(is_offered)
}

/// The data of DCO IDENTIFY: what the drive would be with no overlay.
pub fn dco_identity(spec: &Spec) -> Block {
    let mut block = Block::zeroed();
    block.set_word(0, if spec.lba48() { 2 } else { 1 });
    block.set_number(LAST_LBA, spec.sectors - 1);
    for (_, feature) in offered(spec) {
        block.set_bits(feature.word.into(), feature.mask(), u16::MAX);
    }
    block.sealed()
}

/// The features that are taken away, with a bit for each of [`SELECTABLE`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Overlay(pub u32);

impl Overlay {
    /// What the data of a DCO SET asks for.
    pub fn of(block: &Block, spec: &Spec) -> Result<Self, AbortReason> {
        refuse_if(
            !block.is_sealed() || block.number(LAST_LBA) >= spec.sectors,
            AbortReason::InvalidField,
        )?;
        // A block with no revision did not come from DCO IDENTIFY, and has only a size.
        let has_features = block.word(0) != 0;
        let cleared = offered(spec).filter(|(_, feature)| {
            has_features && block.word(feature.word.into()) & feature.mask() == 0
        });
        Ok(Self(
            cleared.fold(0, |bits, (index, _)| bits | (1 << index)),
        ))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    fn removed(self) -> impl Iterator<Item = Selectable> {
        let numbered = SELECTABLE.iter().zip(0..);
        numbered
            .filter_map(move |(feature, index)| (self.0 & (1 << index) != 0).then_some(*feature))
    }

    pub fn applied_to(self, mut supported: IdentifyBits) -> IdentifyBits {
        for bit in self.removed().flat_map(|feature| feature.bits) {
            supported.set(*bit, false);
        }
        supported
    }

    /// The first feature that this overlay takes away although the drive is using it.
    pub fn feature_in_use(self, spec: &Spec, usage: Usage) -> Option<Selectable> {
        let left = self.applied_to(spec.supported());
        self.removed()
            .find(|feature| feature.is_in_use(&left, spec, usage))
    }

    /// Whether a drive could have kept both this overlay and `usage` through a loss of power.
    pub fn fits(self, spec: &Spec, usage: Usage) -> bool {
        self.0 >> SELECTABLE.len() == 0
            && !self
                .removed()
                .any(|feature| feature.is_needed_to_open(spec, usage))
    }
}

/// The count register after a DCO command has aborted, with the 5K160's codes. `known` is whether
/// the feature register names a subcommand.
pub fn abort_code(reason: AbortReason, known: bool) -> u16 {
    const CODES: [(AbortReason, u16); 8] = [
        (AbortReason::DcoFrozen, 1),
        (AbortReason::Locked, 2),
        (AbortReason::DcoAlreadySet, 3),
        (AbortReason::FeatureInUse, 4),
        (AbortReason::MaxLocked, 5),
        (AbortReason::MaxFrozen, 5),
        (AbortReason::HpaExists, 6),
        (AbortReason::Unsupported, 7),
    ];
    const BAD_SUBCOMMAND: u16 = 8;
    const OTHER: u16 = 0xff;
    match CODES.iter().find(|(cause, _)| *cause == reason) {
        _ if !known => BAD_SUBCOMMAND,
        found => found.map_or(OTHER, |(_, code)| *code),
    }
}
