// SPDX-License-Identifier: GPL-2.0

//! What SET FEATURES and SET MULTIPLE change. All of it is lost with the power.

use super::{ata::Setting, reason::refuse_if, Feature, Reason, Spec};

pub const MULTIWORD_DMA_MODES: u16 = 0b111;
pub const MAX_MULTIPLE: u8 = 16;

/// Ultra DMA 6 came with ATA-7.
pub fn ultra_dma_modes(spec: &Spec) -> u16 {
    if spec.standard() >= 7 {
        0x7f
    } else {
        0x3f
    }
}

/// The selected DMA mode, as a mask with one bit.
#[derive(Clone, Copy)]
pub enum Dma {
    Multiword(u16),
    Ultra(u16),
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub write_cache: bool,
    pub look_ahead: bool,
    /// Software Settings Preservation.
    pub ssp: bool,
    pub dma: Dma,
    pub multiple: u8,
}

impl Settings {
    /// The state after power-on.
    pub fn new(spec: &Spec) -> Self {
        Self {
            write_cache: true,
            look_ahead: true,
            ssp: spec.has(Feature::Ssp),
            dma: Dma::Ultra(ultra_dma_modes(spec).div_ceil(2)),
            multiple: MAX_MULTIPLE,
        }
    }

    pub fn apply(&mut self, setting: Setting, spec: &Spec) -> Result<(), Reason> {
        match setting {
            Setting::WriteCache(on) => self.write_cache = on,
            Setting::LookAhead(on) => self.look_ahead = on,
            Setting::Ssp(on) => self.ssp = on,
            Setting::Multiple(sectors) => {
                let valid = sectors.is_power_of_two() && sectors <= MAX_MULTIPLE;
                refuse_if(!valid, Reason::InvalidField)?;
                self.multiple = sectors;
            }
            Setting::TransferMode(mode) => {
                let bit = 1 << (mode & 7);
                match mode {
                    // The PIO modes, which IDENTIFY does not show.
                    0x00 | 0x01 | 0x08..=0x0c => (),
                    0x20..=0x27 if MULTIWORD_DMA_MODES & bit != 0 => self.dma = Dma::Multiword(bit),
                    0x40..=0x47 if ultra_dma_modes(spec) & bit != 0 => self.dma = Dma::Ultra(bit),
                    _ => return Err(Reason::InvalidField),
                }
            }
        }
        Ok(())
    }
}
