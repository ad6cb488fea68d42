// SPDX-License-Identifier: GPL-2.0

//! The drives that secata can be. A profile is a row of data, and no code asks for one by name.

mod smart;
mod templates;

pub use smart::{Attribute, SmartProfile};

use crate::model::{ata::Block, util::keyword::Keyword};
use core::ops::RangeInclusive;

/// Where the drives' manuals and the later standard disagree.
pub struct Rules {
    /// Whether a wrong UNLOCK costs an attempt even if the drive is not locked.
    pub every_mismatch_costs: bool,
    /// Whether DISABLE PASSWORD is refused once the attempts are used up.
    pub expiry_stops_disable: bool,
    /// Whether DISABLE PASSWORD takes the master password at the Maximum level.
    pub master_disables_at_maximum: bool,
    /// Whether an access past the host maximum gives IDNF rather than ABRT.
    pub idnf_past_max: bool,
    /// Whether an erase time above 508 minutes is given in the extended format.
    pub long_erase_times: bool,
}

const MANUALS: Rules = Rules {
    every_mismatch_costs: true,
    expiry_stops_disable: true,
    master_disables_at_maximum: true,
    idnf_past_max: false,
    long_erase_times: false,
};

const STANDARD: Rules = Rules {
    every_mismatch_costs: false,
    expiry_stops_disable: false,
    master_disables_at_maximum: false,
    idnf_past_max: true,
    long_erase_times: true,
};

pub struct Profile {
    name: &'static str,
    pub model: &'static str,
    pub firmware: &'static str,
    /// The size, in 512-byte sectors.
    pub sectors: u64,
    /// Its IDENTIFY block, without the strings, the size and the WWN.
    pub template: &'static Block,
    pub smart: &'static SmartProfile,
    /// The maker's IEEE identifier, for the WWN.
    pub oui: u32,
    /// Whether it has Opal, which a template cannot say.
    pub opal: bool,
    pub rules: Rules,
    /// Whether a hard reset that relocks the drive also gives the attempts back.
    pub hard_reset_restores_attempts: bool,
    /// Whether ERASE UNIT takes any password while security is disabled.
    pub erases_unchecked_while_disabled: bool,
    /// Whether an access past the factory size gives IDNF and is logged, whatever the rules say.
    pub logs_idnf_past_end: bool,
    /// The master password identifiers that it stores. Any other keeps the old one.
    pub master_ids: RangeInclusive<u16>,
}

const DEFAULT: Profile = Profile {
    name: "default",
    template: &templates::DEFAULT,
    smart: &smart::DEFAULT,
    model: "secata virtual drive",
    firmware: "SEC01.00",
    sectors: 1 << 21,
    // Locally administered, so it is no maker's.
    oui: 0x02_5eca,
    opal: false,
    rules: MANUALS,
    hard_reset_restores_attempts: false,
    erases_unchecked_while_disabled: false,
    logs_idnf_past_end: false,
    master_ids: 0x0001..=0xfffe,
};

const TRAVELSTAR_5K160: Profile = Profile {
    name: "5k160",
    template: &templates::TRAVELSTAR_5K160,
    smart: &smart::TRAVELSTAR_5K160,
    model: "HITACHI HTS541680J9SA00",
    firmware: "SB2IC7EP",
    sectors: 156_301_488,
    oui: 0x00_0cca,
    erases_unchecked_while_disabled: true,
    logs_idnf_past_end: true,
    ..DEFAULT
};

const TRAVELSTAR_7K200: Profile = Profile {
    name: "7k200",
    template: &templates::TRAVELSTAR_7K200,
    smart: &smart::TRAVELSTAR_7K200,
    model: "Hitachi HTS722020K9SA00",
    firmware: "DC4OC76A",
    sectors: 390_721_968,
    ..TRAVELSTAR_5K160
};

const DESKSTAR_T7K500: Profile = Profile {
    name: "t7k500",
    template: &templates::DESKSTAR_T7K500,
    smart: &smart::DESKSTAR_T7K500,
    model: "Hitachi HDT725050VLAT80",
    firmware: "V56OA42A",
    sectors: 976_773_168,
    hard_reset_restores_attempts: true,
    ..TRAVELSTAR_5K160
};

const TRAVELSTAR_40GN: Profile = Profile {
    name: "40gn",
    template: &templates::TRAVELSTAR_40GN,
    smart: &smart::TRAVELSTAR_40GN,
    model: "IC25N040ATCS04-0",
    firmware: "CA4OA71A",
    sectors: 78_140_160,
    master_ids: 0x0000..=0xfffd,
    ..DESKSTAR_T7K500
};

const ACS4: Profile = Profile {
    name: "acs4",
    template: &templates::ACS4,
    model: "secata ACS-4 drive",
    rules: STANDARD,
    hard_reset_restores_attempts: true,
    ..DEFAULT
};

const SED: Profile = Profile {
    name: "sed",
    model: "secata self-encrypting drive",
    opal: true,
    ..ACS4
};

impl Profile {
    pub const DEFAULT: &'static Self = &DEFAULT;
}

impl Keyword for &'static Profile {
    const ALL: &'static [Self] = &[
        &DEFAULT,
        &TRAVELSTAR_5K160,
        &TRAVELSTAR_7K200,
        &DESKSTAR_T7K500,
        &TRAVELSTAR_40GN,
        &ACS4,
        &SED,
    ];

    fn name(self) -> &'static str {
        self.name
    }
}
