// SPDX-License-Identifier: GPL-2.0

//! What each profile must be, stated apart from the rows that make it so.

use core::fmt;

#[derive(Clone, Copy)]
pub struct Facts {
    pub name: &'static str,
    pub model: &'static str,
    pub sectors: u64,
    pub is_real: bool,
    pub sata: bool,
    pub lba48: bool,
    /// Whether it follows the drives' manuals rather than the standard.
    pub manuals: bool,
    /// By a hard reset that SSP does not cover.
    pub attempts_restored: bool,
    pub enhanced_erase: bool,
    pub erases_unchecked: bool,
    /// HPA and DCO, or else AMAC.
    pub hpa: bool,
    pub sanitize_and_trim: bool,
    pub nop: bool,
    pub write_uncorrectable: bool,
    pub opal: bool,
}

impl fmt::Debug for Facts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

pub const DEFAULT: Facts = Facts {
    name: "default",
    model: "secata virtual drive",
    sectors: 2_097_152,
    is_real: false,
    sata: true,
    lba48: true,
    manuals: true,
    attempts_restored: false,
    enhanced_erase: true,
    erases_unchecked: false,
    hpa: true,
    sanitize_and_trim: true,
    nop: true,
    write_uncorrectable: true,
    opal: false,
};

const REAL: Facts = Facts {
    is_real: true,
    enhanced_erase: false,
    erases_unchecked: true,
    sanitize_and_trim: false,
    write_uncorrectable: false,
    ..DEFAULT
};

pub const TRAVELSTAR_5K160: Facts = Facts {
    name: "5k160",
    model: "HITACHI HTS541680J9SA00",
    sectors: 156_301_488,
    ..REAL
};

pub const TRAVELSTAR_7K200: Facts = Facts {
    name: "7k200",
    model: "Hitachi HTS722020K9SA00",
    sectors: 390_721_968,
    write_uncorrectable: true,
    enhanced_erase: true,
    ..REAL
};

pub const DESKSTAR_T7K500: Facts = Facts {
    name: "t7k500",
    model: "Hitachi HDT725050VLAT80",
    sectors: 976_773_168,
    nop: false,
    sata: false,
    attempts_restored: true,
    ..REAL
};

pub const TRAVELSTAR_40GN: Facts = Facts {
    name: "40gn",
    model: "IC25N040ATCS04-0",
    sectors: 78_140_160,
    sata: false,
    lba48: false,
    attempts_restored: true,
    ..REAL
};

pub const ACS4: Facts = Facts {
    name: "acs4",
    model: "secata ACS-4 drive",
    manuals: false,
    attempts_restored: true,
    hpa: false,
    ..DEFAULT
};

pub const SED: Facts = Facts {
    name: "sed",
    model: "secata self-encrypting drive",
    opal: true,
    ..ACS4
};

pub const PROFILES: [&Facts; 7] = [
    &DEFAULT,
    &TRAVELSTAR_5K160,
    &TRAVELSTAR_7K200,
    &DESKSTAR_T7K500,
    &TRAVELSTAR_40GN,
    &ACS4,
    &SED,
];
