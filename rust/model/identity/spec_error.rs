// SPDX-License-Identifier: GPL-2.0

//! Why a drive cannot be made as it was asked for.

use core::fmt;

/// Where a drive has its template from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Profile(&'static str),
    Identify,
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Profile(name) => write!(f, "profile {name}"),
            Self::Identify => write!(f, "the drive in identify"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpecError {
    SectorSize,
    SmallPhysicalSector {
        logical: u32,
        physical: u32,
    },
    Size,
    SpareSize,
    AmacWithHpa,
    MethodsWithoutSanitize,
    PsidWithoutOpal,
    MasterWithoutSecurity,
    SspOnPata {
        origin: Origin,
    },
    NoLba48 {
        need: &'static str,
        origin: Origin,
    },
    PartSector {
        image_bytes: u64,
        sector_size: u32,
    },
    TwoSizes,
    OtherImageSize {
        setting: &'static str,
        value: u64,
        image_bytes: u64,
    },
    OtherCloneSize {
        bytes: u64,
        image_bytes: u64,
    },
    NoMemory,
}

impl fmt::Display for SpecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::SectorSize => write!(f, "a sector must have 512 or 4096 bytes"),
            Self::SmallPhysicalSector { logical, physical } => write!(
                f,
                "physical_sector_size {physical} is smaller than the logical sector_size {logical}"
            ),
            Self::Size => write!(f, "the size must be from one sector to 256 TiB"),
            Self::SpareSize => write!(f, "spare_sectors: the spare area can have at most 16 TiB"),
            Self::AmacWithHpa => write!(
                f,
                "features: amac replaces hpa and dco, and cannot stand beside them"
            ),
            Self::MethodsWithoutSanitize => {
                write!(f, "sanitize_methods needs the feature sanitize")
            }
            Self::PsidWithoutOpal => {
                write!(f, "psid needs the feature opal, as in the profile sed")
            }
            Self::MasterWithoutSecurity => {
                write!(f, "master_password and master_id need the feature security")
            }
            Self::SspOnPata { origin } => {
                write!(f, "features: ssp needs SATA, and {origin} is PATA")
            }
            Self::NoLba48 { need, origin } => {
                write!(f, "{need} needs 48-bit addressing, which {origin} lacks")
            }
            Self::PartSector {
                image_bytes,
                sector_size,
            } => write!(
                f,
                "the image's size, {image_bytes}, is no whole number of {sector_size}-byte sectors"
            ),
            Self::TwoSizes => write!(
                f,
                "size_mb and sectors give two sizes; write 0 to one of them"
            ),
            Self::OtherImageSize {
                setting,
                value,
                image_bytes,
            } => write!(
                f,
                "{setting} is {value}, but the image has {image_bytes} bytes; 0 takes its size"
            ),
            Self::OtherCloneSize { bytes, image_bytes } => write!(
                f,
                "the drive in identify has {bytes} bytes, but the image has {image_bytes}; \
                 use an empty image, or give its size in sectors"
            ),
            Self::NoMemory => write!(f, "memory ran out"),
        }
    }
}
