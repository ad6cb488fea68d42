// SPDX-License-Identifier: GPL-2.0

//! SET FEATURES, SET MULTIPLE and INITIALIZE DEVICE PARAMETERS.
//!
//! Turning the write cache off flushes it. AAM's level is the only setting that is saved.

use crate::model::{
    ata::{bit, opcode, Taskfile},
    AbortReason, Backend, Model, Needs, Platform, Policy,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    WriteCache(bool),
    LookAhead(bool),
    TransferMode(u8),
    /// A feature of SATA. `bit` is its mask in IDENTIFY word 78.
    Sata {
        bit: u16,
        on: bool,
    },
    /// A level of Advanced Power Management, or off.
    Apm(Option<u8>),
    /// A level of Automatic Acoustic Management, or off.
    Aam(Option<u8>),
    /// A CHS translation, which libata sends to a drive older than ATA-4. Nothing here uses it.
    Geometry,
    Multiple(u8),
}

impl Setting {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        let count = taskfile.count as u8;
        match taskfile.command {
            opcode::SET_FEATURES => Self::of_set_features(taskfile.feature as u8, count),
            opcode::INITIALIZE_DEVICE_PARAMETERS => Some(Self::Geometry),
            opcode::SET_MULTIPLE => Some(Self::Multiple(count)),
            _ => None,
        }
    }

    /// Where two subcommands are paired, the first turns the feature on and the second turns it
    /// off.
    fn of_set_features(feature: u8, count: u8) -> Option<Self> {
        match (feature, count) {
            (0x02 | 0x82, _) => Some(Self::WriteCache(feature == 0x02)),
            (0xaa | 0x55, _) => Some(Self::LookAhead(feature == 0xaa)),
            (0x10 | 0x90, 1..=6) => Some(Self::Sata {
                bit: 1 << count,
                on: feature == 0x10,
            }),
            (0x05 | 0x85, level) => Some(Self::Apm((feature == 0x05).then_some(level))),
            (0x42 | 0xc2, level) => Some(Self::Aam((feature == 0x42).then_some(level))),
            (0x03, mode) => Some(Self::TransferMode(mode)),
            _ => None,
        }
    }

    pub fn policy(self) -> Policy {
        let needs = match self {
            Self::WriteCache(_) => Needs::Bit(bit::WRITE_CACHE),
            Self::LookAhead(_) => Needs::Bit(bit::LOOK_AHEAD),
            Self::Sata { bit, .. } => Needs::Bit(bit::SATA_FEATURES.part(bit)),
            Self::Apm(_) => Needs::Bit(bit::APM),
            Self::Aam(_) => Needs::Bit(bit::AAM),
            Self::TransferMode(_) | Self::Multiple(_) | Self::Geometry => Needs::Nothing,
        };
        Policy {
            needs,
            ..Policy::NO_MEDIA
        }
    }
}

impl<P: Platform> Model<P> {
    pub(in crate::model) fn set_command(
        &mut self,
        backend: &mut impl Backend<P>,
        setting: Setting,
    ) -> Result<(), AbortReason> {
        let mut settings = self.state.settings;
        settings.apply(
            setting,
            self.spec.hardware.max_multiple,
            &self.state.supported(&self.spec),
        )?;
        if setting == Setting::WriteCache(false) {
            self.flush_cache(backend)?;
        }
        if settings.aam != self.state.settings.aam {
            self.change_durably(backend, |state| {
                state.settings.aam = settings.aam;
                Ok(())
            })?;
        }
        self.state.settings = settings;
        Ok(())
    }
}
