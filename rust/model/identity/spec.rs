// SPDX-License-Identifier: GPL-2.0

//! What a drive is: everything that is fixed when it is made.

use super::{feature::Features, hardware::Hardware, spec_error::Origin};
use crate::model::{
    ata::{bit, IdentifyBits, Text, MAX_LBA28},
    features::sanitize::{MethodKind, Methods},
    util::keyword::Keyword,
    Feature, Interface, Profile, SpecError,
};
use core::ops::Range;

#[derive(Clone, Copy)]
pub struct Spec {
    pub profile: &'static Profile,
    /// Whether the drive's template is a block in its system area, and not the profile's.
    pub is_clone: bool,
    pub hardware: Hardware,
    pub model: Text<40>,
    pub serial: Text<20>,
    pub rev: Text<8>,
    pub wwn: u64,
    /// The size in logical sectors, as the drive left the factory.
    pub sectors: u64,
    /// The size of the spare area in logical sectors.
    pub spare_sectors: u64,
    pub sector_size: u32,
    pub physical_sector_size: u32,
    pub features: Features,
    pub sanitize_methods: Methods,
}

impl Spec {
    pub const MAX_BYTES: u64 = 256 << 40;
    pub const MAX_SPARE_BYTES: u64 = 16 << 40;
    pub const SECTOR_SIZES: [u32; 2] = [512, 4096];

    pub fn has(&self, feature: Feature) -> bool {
        self.features.has(feature)
    }

    /// What the template supports, with the features that the user has added or taken away.
    pub fn supported(&self) -> IdentifyBits {
        let (old, mut supported) = (&self.hardware.supported, self.hardware.supported);
        for feature in Feature::ALL {
            let has = self.has(*feature)
                && (*feature != Feature::EnhancedErase || self.has(Feature::Security));
            if has != feature.is_in(old) {
                feature
                    .identify_bits()
                    .iter()
                    .for_each(|bit| supported.set(*bit, has));
            }
        }
        if self.has(Feature::Opal) {
            supported.set(bit::ENCRYPTS_ALL_DATA, true);
            // libata looks for Trusted Computing in log 30h, so a drive with Opal must have READ
            // LOG EXT.
            supported.set(bit::GENERAL_PURPOSE_LOG, true);
        }
        let sanitizes = self.has(Feature::Sanitize);
        if sanitizes || Feature::Sanitize.is_in(old) {
            for kind in MethodKind::ALL {
                supported.set(
                    kind.identify_bit(),
                    sanitizes && self.sanitize_methods.has(*kind),
                );
            }
        }
        supported
    }

    /// Whether the drive left the factory with 48-bit commands. DCO may have taken them away since.
    pub fn lba48(&self) -> bool {
        self.hardware.supported.has(bit::LBA48)
    }

    /// The bytes in `sectors`. The caller must not ask for more sectors than the drive has, or this
    /// could overflow.
    pub fn bytes(&self, sectors: u64) -> u64 {
        sectors * u64::from(self.sector_size)
    }

    pub fn bytes_of(&self, lbas: Range<u64>) -> Range<u64> {
        self.bytes(lbas.start)..self.bytes(lbas.end)
    }

    /// The size of the medium, with its hidden areas but not its spare area.
    pub fn medium_len(&self) -> u64 {
        self.bytes(self.sectors)
    }

    /// The whole sectors in `bytes`.
    pub fn sectors_in(&self, bytes: u64) -> u64 {
        bytes >> self.sector_size.trailing_zeros()
    }

    pub fn wwn(&self) -> Option<u64> {
        self.hardware.supported.has(bit::WWN).then_some(self.wwn)
    }

    /// Logical sectors in a physical one, as a power of two.
    pub fn physical_exponent(&self) -> u8 {
        self.sectors_in(self.physical_sector_size.into())
            .trailing_zeros() as u8
    }

    /// The logical sectors in a physical one.
    pub fn per_physical(&self) -> u16 {
        1 << (self.physical_exponent() & 0x0f)
    }

    /// The newest standard that the drive lists, as the number of a bit in word 80. Opal or an
    /// added AMAC raises it to ACS-3, since tools look for them only from there on.
    pub fn standard(&self) -> u8 {
        let gains_amac = self.has(Feature::Amac) && !self.hardware.supported.has(bit::AMAC);
        let needed = if gains_amac || self.has(Feature::Opal) {
            ACS3
        } else {
            0
        };
        self.hardware.standard.max(needed)
    }

    /// Refuses a drive that could not exist.
    pub fn check(&self) -> Result<(), SpecError> {
        let (logical, physical) = (self.sector_size, self.physical_sector_size);
        let origin = if self.is_clone {
            Origin::Identify
        } else {
            Origin::Profile(self.profile.name())
        };
        if !Self::SECTOR_SIZES.contains(&logical) || !Self::SECTOR_SIZES.contains(&physical) {
            return Err(SpecError::SectorSize);
        }
        if physical < logical {
            return Err(SpecError::SmallPhysicalSector { logical, physical });
        }
        if !(1..=self.sectors_in(Self::MAX_BYTES)).contains(&self.sectors) {
            return Err(SpecError::Size);
        }
        if self.spare_sectors > self.sectors_in(Self::MAX_SPARE_BYTES) {
            return Err(SpecError::SpareSize);
        }
        // Some real drives list AMAC beside HPA or DCO, and a clone of one may too.
        if has_amac_and_older(self.features)
            && !has_amac_and_older(Features::supported_in(&self.hardware.supported))
        {
            return Err(SpecError::AmacWithHpa);
        }
        if self.has(Feature::Ssp) && self.hardware.interface == Interface::Pata {
            return Err(SpecError::SspOnPata { origin });
        }
        if self.sanitize_methods != Methods::ALL && !self.has(Feature::Sanitize) {
            return Err(SpecError::MethodsWithoutSanitize);
        }
        match self.need_for_lba48() {
            Some(need) if !self.lba48() => Err(SpecError::NoLba48 { need, origin }),
            _ => Ok(()),
        }
    }

    fn need_for_lba48(&self) -> Option<&'static str> {
        if self.physical_sector_size > 512 {
            Some("a sector_size or physical_sector_size of 4096")
        } else if self.sectors > MAX_LBA28 + 1 {
            Some("a size above 128 GiB (a size_mb of 131072)")
        } else {
            let needy = |feature: &Feature| feature.needs_lba48() && self.has(*feature);
            Feature::ALL.iter().copied().find(needy).map(Feature::name)
        }
    }
}

fn has_amac_and_older(features: Features) -> bool {
    features.has(Feature::Amac) && (features.has(Feature::Hpa) || features.has(Feature::Dco))
}

/// ACS-3, as a bit of IDENTIFY word 80.
pub const ACS3: u8 = 10;
