// SPDX-License-Identifier: GPL-2.0

//! What SET FEATURES and SET MULTIPLE change. All but AAM's level is lost with the power.

use super::Setting;
use crate::model::{
    ata::{bit, word, Block, IdentifyBit, IdentifyBits},
    drive::refuse_if,
    AbortReason,
};

/// The part of IDENTIFY word 59 that is a setting: a count, and a bit that makes it valid.
const MULTIPLE_BITS: u16 = 0x01ff;
const MULTIPLE_IS_SET: u16 = 0x0100;

/// The selected DMA mode, as a bit in one of two masks.
#[derive(Clone, Copy, Default)]
pub struct Dma {
    pub multiword: u8,
    pub ultra: u8,
}

/// APM or AAM, which trade speed for power and for quiet. Neither has any effect here.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Management {
    pub enabled: bool,
    pub level: u8,
}

impl Management {
    /// The level of a drive that goes at full speed.
    const FASTEST: u8 = 0xfe;

    fn shown_in(block: &Block, bit: IdentifyBit, word: usize) -> Self {
        Self {
            enabled: bit.is_enabled_in(block),
            level: block.word(word) as u8,
        }
    }

    fn new(level: Option<u8>, lowest: u8) -> Result<Self, AbortReason> {
        let (enabled, level) = (level.is_some(), level.unwrap_or(Self::FASTEST));
        refuse_if(
            !(lowest..=Self::FASTEST).contains(&level),
            AbortReason::InvalidField,
        )?;
        Ok(Self { enabled, level })
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub write_cache: bool,
    look_ahead: bool,
    /// IDENTIFY word 79.
    sata: u16,
    apm: Management,
    pub aam: Management,
    pub dma: Dma,
    multiple: u16,
}

impl Settings {
    /// Adapts the template's settings to a drive whose features differ. `old` is what the template
    /// supports, and `supported` what the drive does.
    pub(in crate::model) fn adapted(self, old: &IdentifyBits, supported: &IdentifyBits) -> Self {
        let mut settings = self;
        settings.sata |= supported.bits(bit::SSP) & !old.bits(bit::SSP);
        // The fastest mode that DCO has left stands in for one that it took.
        let Dma { multiword, ultra } = &mut settings.dma;
        for (selected, modes) in [
            (multiword, bit::MULTIWORD_DMA_MODES),
            (ultra, bit::ULTRA_DMA_MODES),
        ] {
            let mode = modes.part((*selected).into());
            if old.has(mode) && !supported.has(mode) {
                *selected = supported
                    .bits(modes)
                    .checked_ilog2()
                    .map_or(0, |bit| 1 << bit);
            }
        }
        settings
    }

    /// Goes back to the settings `power_on`. Only AAM's level stays.
    pub fn restart(&mut self, power_on: Self) {
        *self = Self {
            aam: self.aam,
            ..power_on
        };
    }

    /// Whether Software Settings Preservation is on.
    pub fn has_ssp(&self, supported: &IdentifyBits) -> bool {
        self.sata & supported.bits(bit::SSP) != 0
    }

    /// Applies a hard reset while SSP is off. SSP then stays off, although power-on would turn it
    /// on.
    pub fn hard_reset(&mut self, power_on: Self, supported: &IdentifyBits) {
        self.restart(power_on);
        self.sata &= !supported.bits(bit::SSP);
    }

    pub(in crate::model) fn shown_in(block: &Block) -> Self {
        let selected = |word| (block.word(word) >> 8) as u8;
        Self {
            write_cache: bit::WRITE_CACHE.is_enabled_in(block),
            look_ahead: bit::LOOK_AHEAD.is_enabled_in(block),
            sata: block.word(word::SATA_ENABLED),
            apm: Management::shown_in(block, bit::APM, word::APM_LEVEL),
            aam: Management::shown_in(block, bit::AAM, word::AAM_LEVEL),
            dma: Dma {
                multiword: selected(word::MULTIWORD_DMA),
                ultra: selected(word::ULTRA_DMA),
            },
            multiple: block.word(word::MULTIPLE_AND_SANITIZE) & MULTIPLE_BITS,
        }
    }

    /// Writes the settings into an IDENTIFY block. The bits of a feature that is not `supported`
    /// stay as they are.
    pub(in crate::model) fn show_in(&self, block: &mut Block, supported: &IdentifyBits) {
        let switches = [
            (bit::WRITE_CACHE, self.write_cache),
            (bit::LOOK_AHEAD, self.look_ahead),
            (bit::APM, self.apm.enabled),
            (bit::AAM, self.aam.enabled),
        ];
        for (bit, on) in switches.into_iter().filter(|(bit, _)| supported.has(*bit)) {
            bit.set_enabled_in(block, on);
        }
        block.set_bits(
            word::SATA_ENABLED,
            supported.bits(bit::SATA_FEATURES),
            self.sata,
        );
        block.set_bits(word::APM_LEVEL, 0xff, self.apm.level.into());
        block.set_bits(word::AAM_LEVEL, 0xff, self.aam.level.into());
        let Dma { multiword, ultra } = self.dma;
        block.set_bits(word::MULTIWORD_DMA, 0xff00, u16::from(multiword) << 8);
        block.set_bits(word::ULTRA_DMA, 0xff00, u16::from(ultra) << 8);
        block.set_bits(word::MULTIPLE_AND_SANITIZE, MULTIPLE_BITS, self.multiple);
    }

    pub fn apply(
        &mut self,
        setting: Setting,
        max_multiple: u8,
        supported: &IdentifyBits,
    ) -> Result<(), AbortReason> {
        match setting {
            Setting::WriteCache(on) => self.write_cache = on,
            Setting::LookAhead(on) => self.look_ahead = on,
            Setting::Sata { bit, on } => self.sata = (self.sata & !bit) | if on { bit } else { 0 },
            Setting::Apm(level) => self.apm = Management::new(level, 0x01)?,
            Setting::Aam(level) => self.aam = Management::new(level, 0x80)?,
            Setting::Geometry => (),
            Setting::Multiple(sectors) => {
                let valid = sectors.is_power_of_two() && sectors <= max_multiple;
                refuse_if(!valid, AbortReason::InvalidField)?;
                self.multiple = MULTIPLE_IS_SET | u16::from(sectors);
            }
            Setting::TransferMode(mode) => self.select_mode(mode, supported)?,
        }
        Ok(())
    }

    fn select_mode(&mut self, mode: u8, supported: &IdentifyBits) -> Result<(), AbortReason> {
        let bit = 1 << (mode & 7);
        let has = |modes: IdentifyBit| supported.has(modes.part(bit.into()));
        let (multiword, ultra) = match mode {
            // The PIO modes, which IDENTIFY does not show.
            0x00 | 0x01 | 0x08..=0x0c => return Ok(()),
            0x20..=0x27 if has(bit::MULTIWORD_DMA_MODES) => (bit, 0),
            0x40..=0x47 if has(bit::ULTRA_DMA_MODES) => (0, bit),
            _ => return Err(AbortReason::InvalidField),
        };
        self.dma = Dma { multiword, ultra };
        Ok(())
    }
}
