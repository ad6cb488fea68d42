// SPDX-License-Identifier: GPL-2.0

//! The sectors that take no write.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_unwritable))]
mod suite {
    use crate::model::{features::media::tests::host::*, state_format::decode, tests::prelude::*};

    /// Sectors 0 to 5 hold 7s, and 2 and 3 are on `list`.
    fn drive_with(list: DefectList) -> Result<Rig> {
        let rig = Rig::new(&DEFAULT)?;
        rig.write(0..6, 7)?;
        rig.add_defects(list, 2..4)?;
        Ok(rig)
    }

    #[test]
    fn a_write_ends_at_the_first_unwritable_sector() -> Result {
        each(WRITERS, |writer| {
            let rig = drive_with(DefectList::Unwritable)?;
            rig.add_defects(DefectList::Stuck, 2..3)?;
            let reply = rig.write_by(writer, 1..6, 0)?;
            let registers = reply.ended(Err(AbortReason::UnwritableSector), 0x51, 0x40)?;
            // SCT returns its own status in the registers.
            check(registers.lba == 2 || matches!(writer, Writer::WriteSame))?;
            check_eq(rig.read(0)?, [7, 0, 7, 7, 7, 7])?;
            check_eq(rig.model().state().health.errors.count(), 1)?;
            check(!rig.fast_path_reads(0))
        })
    }

    #[test]
    fn a_write_passes_over_stuck_sectors() -> Result {
        each(WRITERS, |writer| {
            let rig = drive_with(DefectList::Stuck)?;
            check_eq(rig.write_by(writer, 1..5, 0)?.outcome, Ok(()))?;
            check_eq(rig.read(0)?, [7, 0, 7, 7, 0, 7])?;
            check(!rig.fast_path_reads(0))
        })
    }

    #[test]
    fn the_sectors_after_a_stuck_one_get_their_own_data() -> Result {
        let rig = drive_with(DefectList::Stuck)?;
        let mut data: [u8; 1024] = core::array::from_fn(|at| 1 + (at / 512) as u8);
        rig.exchange(taskfile(0x35, 0, 2, 3), Direction::Out, &mut data)
            .done()?;
        check_eq(rig.read(3)?, [7, 2, 7])
    }

    #[test]
    fn a_trim_leaves_them_and_an_erase_reaches_them() -> Result {
        each([DefectList::Unwritable, DefectList::Stuck], |list| {
            let rig = drive_with(list)?;
            rig.trim(0..5)?;
            check_eq(rig.read(0)?, [0, 0, 7, 7, 0, 7])?;
            rig.lock()?;
            rig.erase(USER).done()?;
            check_eq(rig.read(0)?, [0; 6])?;

            let rig = drive_with(list)?;
            rig.send(BLOCK_ERASE).done()?;
            rig.wait_for_job();
            check_eq(rig.read(0)?, [0; 6])
        })
    }

    #[test]
    fn a_bad_sector_is_mended_only_if_it_takes_the_write() -> Result {
        each(
            [
                (DefectList::Unwritable, 2..6, 2),
                (DefectList::Stuck, 2..4, 4),
            ],
            |(list, left, mended)| {
                let rig = drive_with(list)?;
                rig.add_defects(DefectList::Bad, 0..6)?;
                rig.write_by(Writer::Dma, 0..6, 1)?;
                check(rig.model().bad_sectors().ranges().eq([left]))?;
                check_eq(rig.model().state().health.reallocated.get(), mended)
            },
        )
    }

    #[test]
    fn the_state_file_keeps_each_list_apart() -> Result {
        let rig = drive_with(DefectList::Unwritable)?;
        rig.add_defects(DefectList::Stuck, 3..9)?;
        let area = check_ok(decode::<TestPlatform>(&rig.state_file()?))?.area;
        check_eq(
            DefectList::ALL.map(|list| area.defects(list).ranges().last()),
            [None, Some(2..4), Some(3..9)],
        )
    }
}
