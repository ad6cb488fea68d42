// SPDX-License-Identifier: GPL-2.0

//! What SET FEATURES and SET MULTIPLE change. All but AAM's level is lost with the power.

use crate::model::{
    ata::{claim, word, Block, Claim, Claims, Setting},
    drive::refuse_if,
    Reason,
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

    fn shown_in(block: &Block, claim: Claim, word: usize) -> Self {
        Self {
            enabled: claim.is_enabled_in(block),
            level: block.word(word) as u8,
        }
    }

    fn new(level: Option<u8>, lowest: u8) -> Result<Self, Reason> {
        let (enabled, level) = (level.is_some(), level.unwrap_or(Self::FASTEST));
        refuse_if(
            !(lowest..=Self::FASTEST).contains(&level),
            Reason::InvalidField,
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
    /// These settings of a drive that made the `old` claims, for one that now makes `claims`.
    pub(in crate::model) fn adapted(self, old: &Claims, claims: &Claims) -> Self {
        let mut settings = self;
        settings.sata |= claims.bits(claim::SSP) & !old.bits(claim::SSP);
        // The fastest mode that DCO has left stands in for one that it took.
        let Dma { multiword, ultra } = &mut settings.dma;
        for (selected, modes) in [
            (multiword, claim::MULTIWORD_DMA_MODES),
            (ultra, claim::ULTRA_DMA_MODES),
        ] {
            let mode = modes.part((*selected).into());
            if old.has(mode) && !claims.has(mode) {
                *selected = claims.bits(modes).checked_ilog2().map_or(0, |bit| 1 << bit);
            }
        }
        settings
    }

    /// Goes back to `power_on`, in all that is not kept.
    pub fn restart(&mut self, power_on: Self) {
        *self = Self {
            aam: self.aam,
            ..power_on
        };
    }

    /// Whether Software Settings Preservation is on.
    pub fn has_ssp(&self, claims: &Claims) -> bool {
        self.sata & claims.bits(claim::SSP) != 0
    }

    /// A hard reset without SSP, which it leaves off.
    pub fn hard_reset(&mut self, power_on: Self, claims: &Claims) {
        self.restart(power_on);
        self.sata &= !claims.bits(claim::SSP);
    }

    pub(in crate::model) fn shown_in(block: &Block) -> Self {
        let selected = |word| (block.word(word) >> 8) as u8;
        Self {
            write_cache: claim::WRITE_CACHE.is_enabled_in(block),
            look_ahead: claim::LOOK_AHEAD.is_enabled_in(block),
            sata: block.word(word::SATA_ENABLED),
            apm: Management::shown_in(block, claim::APM, word::APM_LEVEL),
            aam: Management::shown_in(block, claim::AAM, word::AAM_LEVEL),
            dma: Dma {
                multiword: selected(word::MULTIWORD_DMA),
                ultra: selected(word::ULTRA_DMA),
            },
            multiple: block.word(word::MULTIPLE_AND_SANITIZE) & MULTIPLE_BITS,
        }
    }

    /// The bits of a feature that is not among `claims` stay as they are.
    pub(in crate::model) fn show_in(&self, block: &mut Block, claims: &Claims) {
        let switches = [
            (claim::WRITE_CACHE, self.write_cache),
            (claim::LOOK_AHEAD, self.look_ahead),
            (claim::APM, self.apm.enabled),
            (claim::AAM, self.aam.enabled),
        ];
        for (claim, on) in switches.into_iter().filter(|(claim, _)| claims.has(*claim)) {
            claim.set_enabled_in(block, on);
        }
        block.set_bits(
            word::SATA_ENABLED,
            claims.bits(claim::SATA_FEATURES),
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
        claims: &Claims,
    ) -> Result<(), Reason> {
        match setting {
            Setting::WriteCache(on) => self.write_cache = on,
            Setting::LookAhead(on) => self.look_ahead = on,
            Setting::Sata { bit, on } => self.sata = (self.sata & !bit) | if on { bit } else { 0 },
            Setting::Apm(level) => self.apm = Management::new(level, 0x01)?,
            Setting::Aam(level) => self.aam = Management::new(level, 0x80)?,
            Setting::Geometry => (),
            Setting::Multiple(sectors) => {
                let valid = sectors.is_power_of_two() && sectors <= max_multiple;
                refuse_if(!valid, Reason::InvalidField)?;
                self.multiple = MULTIPLE_IS_SET | u16::from(sectors);
            }
            Setting::TransferMode(mode) => self.select_mode(mode, claims)?,
        }
        Ok(())
    }

    fn select_mode(&mut self, mode: u8, claims: &Claims) -> Result<(), Reason> {
        let bit = 1 << (mode & 7);
        let has = |modes: Claim| claims.has(modes.part(bit.into()));
        let (multiword, ultra) = match mode {
            // The PIO modes, which IDENTIFY does not show.
            0x00 | 0x01 | 0x08..=0x0c => return Ok(()),
            0x20..=0x27 if has(claim::MULTIWORD_DMA_MODES) => (bit, 0),
            0x40..=0x47 if has(claim::ULTRA_DMA_MODES) => (0, bit),
            _ => return Err(Reason::InvalidField),
        };
        self.dma = Dma { multiword, ultra };
        Ok(())
    }
}
