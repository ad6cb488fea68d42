// SPDX-License-Identifier: GPL-2.0

//! What each profile must be, stated apart from the rows that make it so.

use kernel::fmt;

#[derive(Clone, Copy)]
pub(crate) struct Facts {
    pub(crate) name: &'static str,
    pub(crate) model: &'static str,
    pub(crate) sectors: u64,
    pub(crate) sata: bool,
    pub(crate) lba48: bool,
    /// Whether it follows the drives' manuals rather than the standard.
    pub(crate) manuals: bool,
    /// By a hard reset that SSP does not cover.
    pub(crate) attempts_restored: bool,
    pub(crate) enhanced_erase: bool,
    pub(crate) erases_unchecked: bool,
    /// HPA and DCO, or else AMAC.
    pub(crate) hpa: bool,
    pub(crate) sanitize_and_trim: bool,
}

impl fmt::Debug for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

pub(crate) const DEFAULT: Facts = Facts {
    name: "default",
    model: "secata virtual drive",
    sectors: 2_097_152,
    sata: true,
    lba48: true,
    manuals: true,
    attempts_restored: false,
    enhanced_erase: true,
    erases_unchecked: false,
    hpa: true,
    sanitize_and_trim: true,
};

const REAL: Facts = Facts {
    enhanced_erase: false,
    erases_unchecked: true,
    sanitize_and_trim: false,
    ..DEFAULT
};

pub(crate) const TRAVELSTAR_5K160: Facts = Facts {
    name: "5k160",
    model: "HITACHI HTS541680J9SA00",
    sectors: 156_301_488,
    ..REAL
};

pub(crate) const TRAVELSTAR_7K200: Facts = Facts {
    name: "7k200",
    model: "Hitachi HTS722020K9SA00",
    sectors: 390_721_968,
    enhanced_erase: true,
    ..REAL
};

pub(crate) const DESKSTAR_T7K500: Facts = Facts {
    name: "t7k500",
    model: "Hitachi HDT725050VLAT80",
    sectors: 976_773_168,
    sata: false,
    attempts_restored: true,
    ..REAL
};

pub(crate) const TRAVELSTAR_40GN: Facts = Facts {
    name: "40gn",
    model: "IC25N040ATCS04-0",
    sectors: 78_140_160,
    sata: false,
    lba48: false,
    attempts_restored: true,
    ..REAL
};

pub(crate) const ACS4: Facts = Facts {
    name: "acs4",
    model: "secata ACS-4 drive",
    manuals: false,
    attempts_restored: true,
    hpa: false,
    ..DEFAULT
};

pub(crate) const PROFILES: [&Facts; 6] = [
    &DEFAULT,
    &TRAVELSTAR_5K160,
    &TRAVELSTAR_7K200,
    &DESKSTAR_T7K500,
    &TRAVELSTAR_40GN,
    &ACS4,
];
