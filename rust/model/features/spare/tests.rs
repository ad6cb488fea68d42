// SPDX-License-Identifier: GPL-2.0

//! What enters the spare area, and what clears it.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_spare))]
mod suite {
    use crate::model::{
        features::{media::tests::host::*, opal::tests::host::*},
        state_format::decode,
        tests::prelude::*,
    };

    type Erase = fn(&Rig) -> Result;

    fn drive(facts: &Facts, slots: u64) -> Result<Rig> {
        Rig::with(facts, |config| config.spare_sectors = Some(slots))
    }

    /// The byte that each of `N` slots starts with, from the slot `first` on.
    fn slots<const N: usize>(rig: &Rig, first: u64) -> Result<[u8; N]> {
        let (spec, mut found) = (rig.spec(), [0; N]);
        for (slot, byte) in (first..).zip(&mut found) {
            let mut block = [0; 512];
            rig.read_medium(spec.bytes(spec.sectors + slot), &mut block)?;
            *byte = block[0];
        }
        Ok(found)
    }

    /// Gives the sectors from 0 on the `bytes`.
    fn write_each(rig: &Rig, bytes: &[u8]) -> Result {
        (0..)
            .zip(bytes)
            .try_for_each(|(lba, byte)| rig.write(lba..lba + 1, *byte))
    }

    fn erase_unit(rig: &Rig, control: u16) -> Result {
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        rig.erase(control).done().map(drop)
    }

    fn sanitize(rig: &Rig, command: Taskfile) -> Result {
        rig.send(command).done()?;
        rig.wait_for_job();
        Ok(())
    }

    const ERASES: [Erase; 4] = [
        |rig| erase_unit(rig, ENHANCED),
        |rig| sanitize(rig, BLOCK_ERASE),
        |rig| sanitize(rig, CRYPTO_SCRAMBLE),
        |rig| sanitize(rig, taskfile(0xb4, 0x14, 1, 0x4f57_0101_0101)),
    ];

    /// A drive whose four slots hold 1, 2, 3 and 4, and whose sectors are zeros.
    fn full() -> Result<Rig> {
        let rig = drive(&DEFAULT, 4)?;
        write_each(&rig, &[1, 2, 3, 4])?;
        rig.write(0..4, 0)?;
        Ok(rig)
    }

    #[test]
    fn a_solid_state_drive_keeps_what_is_replaced_in_order_until_it_is_full() -> Result {
        each([512, 4096], |size| {
            each(WRITERS.map(Some).into_iter().chain([None]), |writer| {
                let rig = Rig::with(&DEFAULT, |config| {
                    (config.spare_sectors, config.sector_size) = (Some(4), Some(size))
                })?;
                let replace = |lbas| match writer {
                    Some(writer) => check_eq(rig.write_by(writer, lbas, 0)?.outcome, Ok(())),
                    None => rig.trim(lbas),
                };
                write_each(&rig, &[1, 0, 0, 2, 3, 4, 5])?;
                replace(5..6)?;
                replace(0..4)?;
                check_eq(
                    (slots(&rig, 0)?, rig.fast_path_reads(0)),
                    ([4, 1, 2, 0], false),
                )?;
                replace(0..7)?;
                check_eq(
                    (slots(&rig, 0)?, rig.fast_path_reads(0)),
                    ([4, 1, 2, 3], true),
                )?;
                check_eq(rig.read(0)?, [0; 7])
            })
        })
    }

    #[test]
    fn a_hard_disk_keeps_only_what_it_reallocates() -> Result {
        let rig = drive(&TRAVELSTAR_7K200, 4)?;
        check(rig.fast_path_reads(0))?;
        write_each(&rig, &[1, 2, 3, 4, 5])?;
        rig.add_defects(DefectList::Bad, 1..3)?;
        rig.add_defects(DefectList::Stuck, 2..3)?;
        // A flagged sector is mended where it is.
        rig.send(taskfile(0x45, 0xaa, 1, 3)).done()?;
        rig.write(0..4, 9)?;
        rig.add_defects(DefectList::Bad, 4..5)?;
        rig.write_by(Writer::WriteZeros, 0..rig.spec().sectors, 0)?
            .done()?;
        check_eq(slots(&rig, 0)?, [2, 5, 0, 0])
    }

    #[test]
    fn data_that_stays_on_the_medium_is_not_copied() -> Result {
        each([TrimFault::Ignore, TrimFault::Unmap], |fault| {
            let rig = drive(&DEFAULT, 4)?;
            write_each(&rig, &[1, 2])?;
            rig.change_faults(|faults| faults.trim = fault);
            rig.trim(0..2)?;
            rig.add_defects(DefectList::Stuck, 0..1)?;
            rig.write(0..2, 9)?;
            check_eq(slots(&rig, 0)?, [2, 0])
        })
    }

    #[test]
    fn zeroing_the_largest_drive_takes_time_only_for_its_data() -> Result {
        let rig = Rig::with(&DEFAULT, |config| {
            (config.size_mb, config.spare_sectors) = (256 * TIB / MIB, Some(16 * TIB / 512))
        })?;
        let end = rig.spec().sectors;
        rig.write(end - 1..end, 1)?;
        rig.write_by(Writer::WriteZeros, 0..end, 0)?.done()?;
        check_eq(slots(&rig, 0)?, [1, 0])?;
        sanitize(&rig, BLOCK_ERASE)?;
        check_eq(slots(&rig, 0)?, [0, 0])
    }

    #[test]
    fn no_command_addresses_it_and_the_normal_erase_leaves_it() -> Result {
        let rig = full()?;
        let past_the_end = taskfile(0x24, 0, 1, rig.spec().sectors);
        check_eq(rig.ask(past_the_end).outcome, Err(AbortReason::OutOfRange))?;
        erase_unit(&rig, USER)?;
        rig.reset(Reset::Power)?;
        check_eq(slots(&rig, 0)?, [1, 2, 3, 4])
    }

    #[test]
    fn the_enhanced_erase_and_every_sanitize_clear_it_and_make_room() -> Result {
        each(0..ERASES.len(), |number| {
            let rig = full()?;
            ERASES[number](&rig)?;
            check_eq(slots(&rig, 0)?, [0; 4])?;
            rig.mark(&[9])?;
            rig.write(9..10, 0)?;
            check_eq(slots(&rig, 0)?, [MARK as u8, 0])
        })
    }

    #[test]
    fn a_drive_that_lies_may_leave_it() -> Result {
        let cases = [
            (EraseFault::SkipSpare, true, 1),
            (EraseFault::SkipHidden, true, 0),
            (EraseFault::SkipAll, false, 1),
            (EraseFault::SkipLast, true, 0),
        ];
        each(cases, |(fault, erases, left)| {
            each(0..ERASES.len(), |number| {
                let rig = full()?;
                rig.mark(&[0])?;
                rig.change_faults(|faults| faults.erase = fault);
                ERASES[number](&rig)?;
                check_eq(rig.erase_status().state.name(), "done")?;
                check_eq(
                    (rig.peek([0]) != [Some(MARK)], slots(&rig, 0)?),
                    (erases, [left]),
                )
            })
        })
    }

    #[test]
    fn skip_spare_needs_a_spare_area() -> Result {
        let faults = Faults {
            erase: EraseFault::SkipSpare,
            ..Default::default()
        };
        let checked = |slots| drive(&DEFAULT, slots).map(|rig| faults.check(rig.spec(), true));
        check_eq(
            [checked(1)?, checked(0)?],
            [Ok(()), Err(FaultError::NoPart("spare_sectors"))],
        )
    }

    /// Range 1 has sectors 64 to 127. Slots 0 to 62 hold 1s from the global range. Then come 2s and
    /// 4s from range 1, a 3 between them, and a free slot.
    fn with_two_ranges() -> Result<Host> {
        let host = Host::with(|config| config.spare_sectors = Some(68))?;
        host.activate()?;
        host.set(RANGE1, &[(3, 64), (4, 64)])?;
        for (lbas, byte) in [(1..64, 1), (64..66, 2), (128..129, 3), (127..128, 4)] {
            for lba in lbas.clone() {
                host.write_medium(lba * 512, &[byte; 512])?;
            }
            host.write(lbas, 0)?;
        }
        check_eq(slots(&host, 62)?, [1, 2, 2, 3, 4, 0]).map(|()| host)
    }

    #[test]
    fn a_change_of_key_clears_what_came_from_its_range() -> Result {
        let cases = [
            (RANGE1_KEY, [1, 0, 0, 3, 0, 0]),
            (GLOBAL_KEY, [0, 2, 2, 0, 4, 0]),
        ];
        each(cases, |(key, expected)| {
            let host = with_two_ranges()?;
            check_eq(host.status_of(key, GEN_KEY)?, SUCCESS)?;
            check_eq(slots(&host, 62)?, expected)
        })
    }

    #[test]
    fn the_slots_that_a_change_of_key_has_cleared_are_used_again() -> Result {
        let host = with_two_ranges()?;
        check_eq(host.status_of(RANGE1_KEY, GEN_KEY)?, SUCCESS)?;
        host.write(200..205, 5)?;
        host.write(200..205, 0)?;
        check_eq(slots(&host, 62)?, [1, 5, 5, 3, 5, 5])
    }

    #[test]
    fn a_change_of_key_clears_data_whose_origin_a_crash_has_lost() -> Result {
        let host = with_two_ranges()?;
        host.mark(&[SECTORS + 67])?;
        check_eq(host.status_of(RANGE1_KEY, GEN_KEY)?, SUCCESS)?;
        check_eq(slots(&host, 67)?, [0])
    }

    #[test]
    fn a_change_of_key_frees_a_slot_whose_data_a_crash_has_lost() -> Result {
        let host = with_two_ranges()?;
        each(64..67, |slot| {
            host.write_medium((SECTORS + slot) * 512, &[0; 512])
        })?;
        check_eq(host.status_of(RANGE1_KEY, GEN_KEY)?, SUCCESS)?;
        host.write(200..203, 5)?;
        host.write(200..203, 0)?;
        check_eq(slots(&host, 62)?, [1, 5, 5, 0, 5, 0])
    }

    #[test]
    fn a_revert_clears_all_of_it() -> Result {
        let host = with_two_ranges()?;
        host.open(ADMIN_SP, PSID, &LABEL)?;
        let changes = || host.activity().of(Operation::KeyChange).done;
        let before = changes();
        check_eq(host.status_of(ADMIN_SP, REVERT)?, SUCCESS)?;
        check_eq(changes(), before + 1)?;
        check_eq(slots(&host, 0)?, [0; 68])
    }

    #[test]
    fn filling_it_replaces_all_with_the_sectors_that_have_data() -> Result {
        let rig = full()?;
        write_each(&rig, &[5, 0, 6, 7])?;
        rig.fill_spare()?;
        check_eq(
            (slots(&rig, 0)?, rig.read(0)?),
            ([5, 6, 7, 5], [5, 0, 6, 7]),
        )?;
        rig.trim(0..4)?;
        rig.fill_spare()?;
        check_eq(slots(&rig, 0)?, [0; 4])
    }

    #[test]
    fn its_size_is_saved_and_has_a_limit() -> Result {
        let saved = check_ok(decode::<TestPlatform>(&drive(&DEFAULT, 77)?.state_file()?))?;
        let asking = |spare_sectors| DriveConfig {
            spare_sectors,
            ..Default::default()
        };
        check_eq(
            [None, Some(77), Some(0)].map(|slots| asking(slots).disagreement(&saved)),
            [None, None, Some("spare_sectors")],
        )?;
        check_eq(
            [1 << 35, (1 << 35) + 1].map(|slots| asking(Some(slots)).check()),
            [Ok(()), Err(SpecError::SpareSize)],
        )
    }
}
