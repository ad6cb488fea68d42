// SPDX-License-Identifier: GPL-2.0

//! Bad sectors, and the writes that reallocate them.

mod activity;
pub mod host;
mod trim;
mod unwritable;
mod write_cache;

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Guarded(READ_FIRST_SECTOR, Transfer::In, Nothing),
    Guarded(one_sector(0x21), Transfer::In, Nothing),                   // READ SECTORS, no retry
    Guarded(one_sector(0x24), Transfer::In, Lba48),                     // READ SECTORS EXT
    Guarded(one_sector(0xc8), Transfer::In, Nothing),                   // READ DMA
    Guarded(one_sector(0x25), Transfer::In, Lba48),                     // READ DMA EXT
    Guarded(one_sector(0xc4), Transfer::In, Nothing),                   // READ MULTIPLE
    Guarded(one_sector(0x29), Transfer::In, Lba48),                     // READ MULTIPLE EXT
    Guarded(one_sector(0x30), Transfer::Zeros, Nothing),                // WRITE SECTORS
    Guarded(one_sector(0x31), Transfer::Zeros, Nothing),                // the same, no retry
    Guarded(one_sector(0x34), Transfer::Zeros, Lba48),                  // WRITE SECTORS EXT
    Guarded(one_sector(0xca), Transfer::Zeros, Nothing),                // WRITE DMA
    Guarded(one_sector(0x35), Transfer::Zeros, Lba48),                  // WRITE DMA EXT
    Guarded(one_sector(0x3d), Transfer::Zeros, Lba48),                  // WRITE DMA FUA EXT
    Guarded(one_sector(0xc5), Transfer::Zeros, Nothing),                // WRITE MULTIPLE
    Guarded(one_sector(0x39), Transfer::Zeros, Lba48),                  // WRITE MULTIPLE EXT
    Guarded(one_sector(0xce), Transfer::Zeros, Lba48),                  // the same, with FUA
    Guarded(one_sector(0x40), Transfer::None, Nothing),                 // READ VERIFY
    Guarded(one_sector(0x41), Transfer::None, Nothing),                 // the same, no retry
    Guarded(one_sector(0x42), Transfer::None, Lba48),                   // READ VERIFY EXT
    Guarded(taskfile(0xe7, 0, 0, 0), Transfer::None, Nothing),          // FLUSH CACHE
    Guarded(taskfile(0xea, 0, 0, 0), Transfer::None, Lba48),            // FLUSH CACHE EXT
    Guarded(taskfile(0x06, 1, 1, 0), Transfer::Zeros, SanitizeAndTrim), // TRIM
    Guarded(taskfile(0x32, 0, 1, 9), Transfer::Zeros, Nothing),         // WRITE LONG
    Guarded(taskfile(0x33, 0, 1, 9), Transfer::Zeros, Nothing),         // the same, no retry
    Guarded(taskfile(0x45, 0x55, 1, 9), Transfer::None, Uncorrectable), // WRITE UNCORRECTABLE
    Guarded(taskfile(0x30, 0, 1, 9), Transfer::Zeros, Nothing),         // which mends that
];

/// A command for sector 1, which leaves sector 0 to the checks of an erase.
const fn one_sector(opcode: u8) -> Taskfile {
    taskfile(opcode, 0, 1, 1)
}

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_defects))]
mod suite {
    use crate::model::tests::prelude::*;

    fn write(rig: &Rig, lba: u64) -> Reply {
        rig.give(taskfile(0x34, 0, 1, lba), &Block::zeroed())
    }

    /// The raw values of the reallocated and the pending sectors.
    fn counts(rig: &Rig) -> Result<[u16; 2]> {
        let data = rig.fetch(taskfile(0xb0, 0xd0, 1, 0xc2_4f00))?;
        let raw = |id| {
            let entry = data.0[2..362].chunks(12).find(|entry| entry[0] == id);
            check_some(entry.map(|entry| u16::from_le_bytes([entry[5], entry[6]])))
        };
        Ok([raw(5)?, raw(197)?])
    }

    #[test]
    fn a_write_reallocates_only_what_it_covers() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.add_defects(DefectList::Bad, 4..7)?;
        write(&rig, 5).done()?;
        let verify = |lba| rig.send(taskfile(0x42, 0, 1, lba)).outcome;
        let bad = Err(AbortReason::BadSector);
        check_eq([4, 5, 6].map(verify), [bad, Ok(()), bad])?;
        check_eq(counts(&rig)?, [1, 2])
    }

    #[test]
    fn a_full_list_of_ranges_can_shrink_but_not_split() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        (0..1024)
            .try_for_each(|range| rig.add_defects(DefectList::Bad, 4 * range..4 * range + 3))?;
        write(&rig, 1).aborted(AbortReason::NoSpace)?;
        check_eq(counts(&rig)?, [0, 3 * 1024])?;
        write(&rig, 0).done()?;
        check_eq(counts(&rig)?, [1, 3 * 1024 - 1])
    }

    fn is_bad(rig: &Rig, lba: u64) -> bool {
        rig.send(taskfile(0x40, 0, 1, lba)).outcome == Err(AbortReason::BadSector)
    }

    #[test]
    fn a_pseudo_uncorrectable_sector_is_a_physical_one_and_is_logged() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.physical_sector_size = Some(4096))?;
        rig.send(taskfile(0x45, 0x55, 2, 15)).done()?;
        check_eq(
            [7, 8, 23, 24].map(|lba| is_bad(&rig, lba)),
            [false, true, true, false],
        )?;
        check_eq(
            (counts(&rig)?, rig.model().state().health.errors.count()),
            ([0, 16], 2),
        )
    }

    #[test]
    fn a_flagged_sector_fails_unnoticed_by_smart() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.physical_sector_size = Some(4096))?;
        rig.send(taskfile(0x45, 0xaa, 2, 15)).done()?;
        check_eq(
            [14, 15, 16, 17].map(|lba| is_bad(&rig, lba)),
            [false, true, true, false],
        )?;
        rig.send(taskfile(0xb0, 0xd4, 0, 0xc2_4f82)).done()?;
        write(&rig, 15).done()?;
        check_eq([15, 16].map(|lba| is_bad(&rig, lba)), [false, true])?;
        check_eq(
            (counts(&rig)?, rig.model().state().health.errors.count()),
            ([0, 0], 0),
        )
    }

    #[test]
    fn write_long_takes_one_sector_and_its_check_bytes() -> Result {
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        let write_long = |count| {
            rig.exchange(
                taskfile(0x33, 0, count, 5),
                Direction::Out,
                &mut [MARK as u8; 520],
            )
        };
        write_long(2).aborted(AbortReason::InvalidField)?;
        check_eq((is_bad(&rig, 5), rig.peek([5])), (false, [Some(0)]))?;
        check_eq(write_long(1).left, 0)?;
        check_eq(
            (is_bad(&rig, 5), is_bad(&rig, 6), rig.peek([5])),
            (true, false, [Some(MARK)]),
        )
    }
}
