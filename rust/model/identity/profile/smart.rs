// SPDX-License-Identifier: GPL-2.0

//! What each profile's SMART reports: its attributes, its self-tests and its logs.

use core::ops::RangeInclusive;

/// An attribute as it leaves the factory.
#[derive(Clone, Copy)]
pub struct Attribute {
    pub id: u8,
    pub flags: u8,
    /// The normalised value.
    pub value: u8,
    /// The value at which the drive predicts its failure. It is 0 for an attribute that predicts
    /// nothing.
    pub threshold: u8,
}

pub struct SmartProfile {
    pub attributes: &'static [Attribute],
    /// Byte 367 of SMART READ DATA: the kinds of offline work and self-test that it has.
    pub capability: u8,
    pub offline_seconds: u16,
    /// The minutes to wait for the short self-test, and for the extended one.
    pub self_test_minutes: [u8; 2],
    /// The addresses that the log directories list, besides those that go with the drive's
    /// features.
    pub logs: &'static [RangeInclusive<u8>],
}

const fn attribute(id: u8, flags: u8, value: u8, threshold: u8) -> Attribute {
    Attribute {
        id,
        flags,
        value,
        threshold,
    }
}

#[rustfmt::skip]
pub(super) const DEFAULT: SmartProfile = SmartProfile {
    attributes: &[
        attribute(5, 0x33, 100, 10), attribute(9, 0x32, 100, 0), attribute(12, 0x32, 100, 0),
        attribute(187, 0x32, 100, 0), attribute(197, 0x32, 100, 0), attribute(241, 0x32, 100, 0),
        attribute(242, 0x32, 100, 0),
    ],
    capability: 0x11,
    offline_seconds: 0,
    self_test_minutes: [1, 1],
    logs: &[0x80..=0x9f, 0xe0..=0xe1],
};

#[rustfmt::skip]
const TRAVELSTAR_ATTRIBUTES: &[Attribute] = &[
    attribute(1, 0x0b, 100, 62), attribute(2, 0x05, 100, 40), attribute(3, 0x07, 100, 33),
    attribute(4, 0x12, 100, 0), attribute(5, 0x33, 100, 5), attribute(7, 0x0b, 100, 67),
    attribute(8, 0x05, 100, 40), attribute(9, 0x12, 100, 0), attribute(10, 0x13, 100, 60),
    attribute(12, 0x32, 100, 0), attribute(191, 0x0a, 100, 0), attribute(192, 0x32, 100, 0),
    attribute(193, 0x12, 100, 0), attribute(194, 0x02, 183, 0), attribute(196, 0x32, 100, 0),
    attribute(197, 0x22, 100, 0), attribute(198, 0x08, 100, 0), attribute(199, 0x0a, 200, 0),
    attribute(223, 0x0a, 100, 0),
];

#[rustfmt::skip]
pub(super) const TRAVELSTAR_5K160: SmartProfile = SmartProfile {
    attributes: TRAVELSTAR_ATTRIBUTES,
    capability: 0x5b,
    offline_seconds: 645,
    self_test_minutes: [2, 44],
    logs: &[0x02..=0x02, 0x09..=0x09, 0x80..=0x9f],
};

pub(super) const TRAVELSTAR_7K200: SmartProfile = SmartProfile {
    self_test_minutes: [2, 73],
    ..TRAVELSTAR_5K160
};

#[rustfmt::skip]
pub(super) const DESKSTAR_T7K500: SmartProfile = SmartProfile {
    attributes: &[
        attribute(1, 0x0b, 100, 16), attribute(2, 0x05, 100, 50), attribute(3, 0x07, 100, 24),
        attribute(4, 0x12, 100, 0), attribute(5, 0x33, 100, 5), attribute(7, 0x0b, 100, 67),
        attribute(8, 0x05, 100, 20), attribute(9, 0x12, 100, 0), attribute(10, 0x13, 100, 60),
        attribute(12, 0x32, 100, 0), attribute(192, 0x32, 100, 0), attribute(193, 0x12, 100, 0),
        attribute(194, 0x02, 200, 0), attribute(196, 0x32, 100, 0), attribute(197, 0x22, 100, 0),
        attribute(198, 0x08, 100, 0), attribute(199, 0x0a, 200, 0),
    ],
    capability: 0x5b,
    offline_seconds: 8389,
    self_test_minutes: [1, 140],
    logs: &[0x09..=0x09, 0x20..=0x22, 0x80..=0x9f, 0xbf..=0xbf, 0xe0..=0xe1],
};

pub(super) const TRAVELSTAR_40GN: SmartProfile = SmartProfile {
    // All but the last, 223.
    attributes: TRAVELSTAR_ATTRIBUTES.split_at(18).0,
    capability: 0x1b,
    offline_seconds: 645,
    self_test_minutes: [2, 48],
    logs: &[],
};
