// SPDX-License-Identifier: GPL-2.0

//! The feature sets that a drive may have or lack.

use super::keyword::{keywords, Keyword};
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
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features(pub u8);

impl Features {
    pub const fn of(features: &[Feature]) -> Self {
        match features {
            [] => Self(0),
            [first, rest @ ..] => Self((1 << *first as u8) | Self::of(rest).0),
        }
    }

    pub fn has(self, feature: Feature) -> bool {
        self.0 & Self::of(&[feature]).0 != 0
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
        let bit = Features::of(&[feature]).0;
        self.changed.0 |= bit;
        self.wanted.0 = (self.wanted.0 & !bit) | if wanted { bit } else { 0 };
    }

    pub fn applied_to(self, features: Features) -> Features {
        Features((features.0 & !self.changed.0) | self.wanted.0)
    }
}
