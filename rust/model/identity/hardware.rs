// SPDX-License-Identifier: GPL-2.0

//! What a drive takes from its template: the IDENTIFY block of its profile, or the one that it clones.

use crate::model::{
    ata::{bit, word, Block, IdentifyBits, IdentifyData, Interface},
    features::settings::Settings,
};

/// The blocks of ranges that one TRIM may carry, unless the drive gives a number of its own.
const MAX_TRIM_BLOCKS: u16 = 8;

#[derive(Clone, Copy)]
pub struct Hardware {
    pub supported: IdentifyBits,
    pub interface: Interface,
    /// The newest standard that the template lists, as a bit of word 80.
    pub standard: u8,
    pub rotates: bool,
    /// The most sectors that SET MULTIPLE takes.
    pub max_multiple: u8,
    pub max_trim_blocks: u16,
    pub smart_enabled: bool,
    /// The settings that the template shows.
    pub settings: Settings,
}

impl Hardware {
    pub fn of(template: &Block) -> Self {
        let data = IdentifyData(template);
        Self {
            supported: IdentifyBits::of(template),
            interface: data.interface(),
            standard: data.standard(),
            rotates: data.rotates(),
            max_multiple: template.word(word::MAX_MULTIPLE) as u8,
            max_trim_blocks: match template.word(word::MAX_TRIM_BLOCKS) {
                0 => MAX_TRIM_BLOCKS,
                blocks => blocks,
            },
            smart_enabled: bit::SMART.is_enabled_in(template),
            settings: Settings::shown_in(template),
        }
    }

    /// The settings after power-on, for a drive that now has the features `supported`.
    pub fn power_on(&self, supported: &IdentifyBits) -> Settings {
        self.settings.adapted(&self.supported, supported)
    }
}
