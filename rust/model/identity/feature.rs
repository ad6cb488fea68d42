// SPDX-License-Identifier: GPL-2.0

//! The feature sets that a drive may have or lack.

use crate::model::{
    ata::{bit::*, IdentifyBits},
    features::sanitize::Methods,
    util::keyword::{keywords, Keyword},
};
use core::fmt;

keywords! {
    /// The order gives each its bit in the state file.
    pub enum Feature {
        Security = "security",
        EnhancedErase = "enhanced-erase",
        Hpa = "hpa",
        Dco = "dco",
        Amac = "amac",
        Sanitize = "sanitize",
        Trim = "trim",
        Ssp = "ssp",
        /// Opal has no bit in the state file. Its section shows that the drive has it.
        Opal = "opal",
    }
}

impl Feature {
    fn bit(self) -> u16 {
        1 << self as u8
    }

    /// The bits of IDENTIFY that a drive has with this feature, and only with it.
    pub(in crate::model) fn identify_bits(self) -> &'static [IdentifyBit] {
        match self {
            Self::Security => &[SECURITY, SECURITY_STATUS],
            Self::EnhancedErase => &[ENHANCED_ERASE],
            Self::Hpa => &[HPA, SET_MAX_SECURITY],
            Self::Dco => &[DCO],
            Self::Amac => &[AMAC],
            Self::Sanitize => &[SANITIZE, ANTIFREEZE],
            Self::Trim => &[TRIM, ZEROS_AFTER_TRIM],
            Self::Ssp => &[SSP],
            Self::Opal => &[],
        }
    }

    pub(in crate::model) fn needs_lba48(self) -> bool {
        matches!(self, Self::Amac | Self::Sanitize | Self::Trim | Self::Opal)
    }

    /// Whether a drive with these bits has the feature. A bit does not count if no command could
    /// use it, as with TRIM on a drive without 48-bit commands.
    pub(in crate::model) fn is_in(self, supported: &IdentifyBits) -> bool {
        let is_supported = match self {
            Self::Security => supported.has_security(),
            Self::EnhancedErase => supported.has_security() && supported.has(ENHANCED_ERASE),
            Self::Sanitize => supported.has(SANITIZE) && Methods::supported_in(supported).is_some(),
            Self::Hpa | Self::Dco | Self::Amac | Self::Trim | Self::Ssp => {
                supported.has(self.identify_bits()[0])
            }
            // IDENTIFY has a bit for Trusted Computing, but none that says which protocol it is.
            Self::Opal => false,
        };
        is_supported && (supported.has(LBA48) || !self.needs_lba48())
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features(pub u16);

impl Features {
    pub fn supported_in(supported: &IdentifyBits) -> Self {
        let present = Feature::ALL
            .iter()
            .filter(|feature| feature.is_in(supported));
        Self(present.fold(0, |bits, feature| bits | feature.bit()))
    }

    pub fn with(self, feature: Feature, wanted: bool) -> Self {
        Self((self.0 & !feature.bit()) | if wanted { feature.bit() } else { 0 })
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0 & feature.bit() != 0
    }
}

impl fmt::Display for Features {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Feature::write_some(f, " ", |feature| self.has(feature))
    }
}

/// Features to add to, and to take from, whichever profile is chosen.
#[derive(Clone, Copy, Default)]
pub struct FeatureChanges {
    changed: Features,
    wanted: Features,
}

impl FeatureChanges {
    pub fn set(&mut self, feature: Feature, wanted: bool) {
        self.changed = self.changed.with(feature, true);
        self.wanted = self.wanted.with(feature, wanted);
    }

    pub fn applied_to(self, features: Features) -> Features {
        Features((features.0 & !self.changed.0) | self.wanted.0)
    }
}
