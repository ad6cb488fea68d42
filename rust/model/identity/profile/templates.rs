// SPDX-License-Identifier: GPL-2.0

//! Each profile's IDENTIFY block, as a word's position and its value.
//!
//! `Documentation/profiles.md` says which words of the real drives were seen, and which are assumed.

use crate::model::ata::Block;

#[rustfmt::skip]
const ANY_DISK: Block = Block::zeroed().with(&[
    (0, 0x0040), (2, 0xc837),
    // Multiple, LBA, DMA, IORDY, and the slower transfer modes with their cycle times.
    (47, 0x8010), (49, 0x0f00), (50, 0x4000), (53, 0x0007), (59, 0x0110),
    (63, 0x0007), (64, 0x0003), (65, 120), (66, 120), (67, 120), (68, 120),
    // Security, and a checksum.
    (92, 0xfffe), (128, 0x0001), (255, 0x00a5),
]);

#[rustfmt::skip]
pub(super) const DEFAULT: Block = ANY_DISK.with(&[
    (49, 0x2f00), (80, 0x07f0), (88, 0x407f), (106, 0x4000), (217, 1),
    // SATA 3.1, with SSP.
    (76, 0x000e), (78, 0x0040), (79, 0x0040), (222, 0x107f),
    // Supported, and then enabled.
    (82, 0x746b), (83, 0x7f08), (84, 0x4163), (119, 0x4004),
    (85, 0x7469), (86, 0xbc00), (87, 0x4163), (120, 0x4004),
    // AAM's level, and SCT.
    (94, 0x80fe), (206, 0x003d),
    // The erase times, SANITIZE and TRIM.
    (89, 1), (90, 1), (128, 0x0021), (59, 0xf510), (69, 0x4020), (105, 8), (169, 1),
]);

#[rustfmt::skip]
pub(super) const ACS4: Block = DEFAULT.with(&[
    (80, 0x0ff0), (94, 0),
    (82, 0x706b), (83, 0x7408), (119, 0x4104),
    (85, 0x7069), (86, 0xb400), (120, 0x4104),
]);

#[rustfmt::skip]
const HITACHI: Block = ANY_DISK.with(&[
    (0, 0x045a), (20, 0x0003), (22, 0x0004), (51, 0x0200), (52, 0x0200),
    (82, 0x746b), (85, 0x7469),
]);

#[rustfmt::skip]
pub(super) const TRAVELSTAR_5K160: Block = HITACHI.with(&[
    (21, 0x3ab0), (80, 0x00fc), (81, 0x001a), (88, 0x203f),
    // SATA at 1.5 Gb/s, with 32 queued commands.
    (75, 0x001f), (76, 0x0702), (78, 0x005e), (79, 0x0040),
    (83, 0x7f09), (84, 0x6163),
    (86, 0x3c09), (87, 0x6163),
    // The erase time, and the levels of APM and AAM.
    (89, 21), (91, 0x4080), (94, 0x80fe),
]);

#[rustfmt::skip]
pub(super) const TRAVELSTAR_7K200: Block = TRAVELSTAR_5K160.with(&[
    (21, 0), (80, 0x01fc), (81, 0x0042), (88, 0x407f),
    // SATA 2.5.
    (76, 0x1702), (222, 0x100f), (223, 0x0021),
    (83, 0x7f69), (119, 0x4004), (206, 0x003d),
    (86, 0xbe49), (120, 0x4004),
    (89, 40), (90, 41), (128, 0x0021), (94, 0x8080),
]);

#[rustfmt::skip]
pub(super) const DESKSTAR_T7K500: Block = HITACHI.with(&[
    (49, 0x2f00), (80, 0x00fc), (81, 0x001a), (88, 0x407f),
    // Device 0, on a cable of 80 wires.
    (93, 0x600b),
    (82, 0x346b), (83, 0x7f09), (84, 0x4163), (119, 0x4010), (206, 0x003f),
    (85, 0x3469), (86, 0xbe01), (87, 0x4163), (120, 0x4010),
    (89, 80), (94, 0x8080),
]);

#[rustfmt::skip]
pub(super) const TRAVELSTAR_40GN: Block = HITACHI.with(&[
    (21, 0x0dd0), (67, 240), (80, 0x003c), (81, 0x0013), (88, 0x203f), (93, 0x600d),
    (83, 0x49a8), (84, 0x4003),
    (85, 0xf469), (86, 0x0808), (87, 0x4003),
    (89, 22), (91, 0x40fe),
]);
