// SPDX-License-Identifier: GPL-2.0

//! SMART's attributes, and the two blocks that report them.

use super::health::Health;
use crate::model::{
    ata::{bit, Block, IdentifyBits},
    identity::{Attribute, SmartProfile},
};

/// With this many reallocated sectors, the drive predicts its failure.
const MAX_REALLOCATED: u64 = 2048;
const REALLOCATED: u8 = 5;
/// The drive's temperature in degrees Celsius. It never changes.
pub const TEMPERATURE: u8 = 30;

/// Bits of [`SmartProfile::capability`].
pub const AUTOMATIC_OFFLINE: u8 = 1 << 1;
pub const SELF_TEST: u8 = 1 << 4;
pub const SELECTIVE_SELF_TEST: u8 = 1 << 6;

/// Offline data collection, as byte 362 of SMART READ DATA has it. It is kept through power loss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct OfflineStatus(pub u8);

impl OfflineStatus {
    const AUTOMATIC: u8 = 0x80;
    const COMPLETED: u8 = 0x02;

    pub fn set_automatic(&mut self, on: bool) {
        self.0 = (self.0 & !Self::AUTOMATIC) | if on { Self::AUTOMATIC } else { 0 };
    }

    pub fn complete(&mut self) {
        self.0 = (self.0 & Self::AUTOMATIC) | Self::COMPLETED;
    }
}

/// The profile's capability byte, without the self-tests if IDENTIFY does not list them.
pub fn capability(profile: &SmartProfile, supported: &IdentifyBits) -> u8 {
    if supported.has(bit::SMART_SELF_TEST) {
        profile.capability
    } else {
        profile.capability & !(SELF_TEST | SELECTIVE_SELF_TEST)
    }
}

pub struct Attributes<'a> {
    pub profile: &'a SmartProfile,
    pub health: &'a Health,
    pub bad_sectors: u64,
}

impl Attributes<'_> {
    /// The raw value of attribute `id`. What never happens to this drive, such as a seek error,
    /// stays at 0.
    fn raw(&self, id: u8) -> u64 {
        let health = self.health;
        match id {
            REALLOCATED | 196 => health.reallocated.get(),
            9 => health.hours(),
            4 | 12 | 193 => health.power_cycles.get(),
            187 => health.errors.count().into(),
            // The present, the lowest and the highest temperature.
            194 => u64::from(TEMPERATURE) * 0x1_0001_0001,
            197 => self.bad_sectors,
            241 => health.sectors_written.get(),
            242 => health.sectors_read.get(),
            _ => 0,
        }
    }

    /// The normalised value. Only attribute 5 wears, and it meets its threshold at
    /// [`MAX_REALLOCATED`].
    fn value(&self, attribute: &Attribute) -> u8 {
        if attribute.id != REALLOCATED {
            return attribute.value;
        }
        let range = u64::from(attribute.value - attribute.threshold);
        let wear = self.raw(REALLOCATED).min(MAX_REALLOCATED) * range / MAX_REALLOCATED;
        attribute.value - wear as u8
    }

    pub fn predict_failure(&self) -> bool {
        let is_worn = |attribute: &Attribute| self.value(attribute) <= attribute.threshold;
        self.profile.attributes.iter().any(is_worn)
    }

    /// The block of SMART READ DATA.
    pub fn data(&self, supported: &IdentifyBits, offline: OfflineStatus) -> Block {
        /// The drive saves its attributes before it spins down, and by a timer.
        const SAVES: u16 = 0x0003;
        let mut block = self.table(|attribute| {
            let (id, value) = (attribute.id, self.value(attribute));
            let [a, b, c, d, e, f, ..] = self.raw(id).min((1 << 48) - 1).to_le_bytes();
            [id, attribute.flags, 0, value, value, a, b, c, d, e, f, 0]
        });
        let last_test = self.health.self_tests.latest().next();
        block.put(
            362,
            &[offline.0, last_test.map_or(0, |(_, test)| test.result)],
        );
        block.put(364, &self.profile.offline_seconds.to_le_bytes());
        block.put(367, &[capability(self.profile, supported)]);
        block.put(368, &SAVES.to_le_bytes());
        block.put(370, &[supported.has(bit::SMART_ERROR_LOG).into()]);
        block.put(372, &self.profile.self_test_minutes);
        block.with_checksum()
    }

    /// The block of SMART READ THRESHOLDS.
    pub fn thresholds(&self) -> Block {
        let entry = |attribute: &Attribute| {
            let mut entry = [0; 12];
            [entry[0], entry[1]] = [attribute.id, attribute.threshold];
            entry
        };
        self.table(entry).with_checksum()
    }

    /// A block with a revision, and a 12-byte entry for each attribute.
    fn table(&self, entry: impl Fn(&Attribute) -> [u8; 12]) -> Block {
        let mut block = Block::zeroed();
        block.set_word(0, 0x10);
        for (index, attribute) in self.profile.attributes.iter().enumerate() {
            block.put(2 + 12 * index, &entry(attribute));
        }
        block
    }
}
