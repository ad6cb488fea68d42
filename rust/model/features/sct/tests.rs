// SPDX-License-Identifier: GPL-2.0

//! SMART Command Transport.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_sct))]
mod suite {
    use crate::model::tests::prelude::*;

    const COMMAND: Taskfile = taskfile(0xb0, 0xd6, 1, 0xc2_4fe0);
    const STATUS: Taskfile = taskfile(0x2f, 0, 1, 0xe0);
    const WRITE_DATA: Taskfile = taskfile(0x3f, 0, 1, 0xe1);
    const READ_DATA: Taskfile = taskfile(0xb0, 0xd5, 1, 0xc2_4fe1);

    fn command(rig: &Rig, words: &[u16]) -> Reply {
        let mut key = Block::zeroed();
        words
            .iter()
            .enumerate()
            .for_each(|(at, word)| key.set_word(at, *word));
        rig.give(COMMAND, &key)
    }

    fn write_same(rig: &Rig, function: u16, lba: u16, sectors: u16, pattern: u16) -> Reply {
        command(
            rig,
            &[2, function, lba, 0, 0, 0, sectors, 0, 0, 0, pattern, 0],
        )
    }

    /// The extended status, the action and the function.
    fn status(rig: &Rig) -> Result<[u16; 3]> {
        let page = rig.fetch(STATUS)?;
        Ok([7, 8, 9].map(|word| page.word(word)))
    }

    #[test]
    fn a_pattern_covers_just_its_sectors_and_mends_them() -> Result {
        each([(0x0001, 0xbeef), (0x0101, 0)], |(function, pattern)| {
            let rig = Rig::new(&TRAVELSTAR_7K200)?;
            rig.mark(&[2, 3, 302, 303])?;
            rig.add_defects(DefectList::Bad, 100..101)?;
            write_same(&rig, function, 3, 300, pattern).done()?;
            let new = pattern.into();
            check_eq(
                rig.peek([2, 3, 150, 302, 303]),
                [MARK, new, new, new, MARK].map(Some),
            )?;
            check_eq(status(&rig)?, [0, 2, function])?;
            check(rig.model().bad_sectors().is_empty())
        })
    }

    #[test]
    fn a_count_of_zero_ends_where_the_hidden_areas_begin() -> Result {
        let rig = Rig::new(&TRAVELSTAR_7K200)?;
        let ends = rig.mark_and_hide()?;
        write_same(&rig, 1, 0, 0, 7).done()?;
        check_eq(rig.peek(ends), [7, MARK, MARK].map(Some))
    }

    #[test]
    fn a_sector_comes_through_the_other_log() -> Result {
        let rig = Rig::new(&DESKSTAR_T7K500)?;
        rig.give(WRITE_DATA, &overlay(9))
            .aborted(AbortReason::OutOfSequence)?;
        check_eq(write_same(&rig, 2, 5, 300, 0).done()?.lba >> 8, 1)?;
        rig.ask(READ_DATA).aborted(AbortReason::OutOfSequence)?;
        rig.give(WRITE_DATA, &overlay(9)).done()?;
        each([5, 304], |lba| {
            check(rig.fetch(taskfile(0x24, 0, 1, lba))?.0 == overlay(9).0)
        })?;
        check_eq(
            (rig.peek([4, 305]), status(&rig)?),
            ([Some(0); 2], [0, 2, 2]),
        )?;
        write_same(&rig, 2, 5, 1, 0).done()?;
        rig.reset(Reset::Soft)?;
        check_eq(
            rig.give(WRITE_DATA, &overlay(1))
                .aborted(AbortReason::OutOfSequence)?
                .count,
            0x0b,
        )
    }

    #[test]
    fn a_sector_of_4096_bytes_takes_eight_pages() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.sector_size = Some(4096))?;
        check_eq(write_same(&rig, 0x0102, 1, 1, 0).done()?.lba >> 8, 8)?;
        let short = rig.exchange(WRITE_DATA, Direction::Out, &mut [1; 512]);
        check_eq(short.aborted(AbortReason::InvalidField)?.count, 3)
    }

    #[test]
    fn a_refusal_has_its_code_and_writes_nothing() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.sectors = 1000)?;
        rig.mark(&[999])?;
        let cases: [(&[u16], _, _); 8] = [
            (&[1, 1], AbortReason::Unsupported, 0x10),
            (&[2, 3], AbortReason::InvalidField, 0x01),
            (&[2, 1, 1000], AbortReason::OutOfRange, 0x02),
            (&[2, 1, 999, 0, 0, 0, 2], AbortReason::OutOfRange, 0x02),
            (&[3, 1, 0], AbortReason::InvalidField, 0x05),
            (&[4, 1, 2, 3], AbortReason::InvalidField, 0x0e),
            (&[4, 1, 2, 2, 1], AbortReason::InvalidField, 0x0f),
            (&[5, 1, 1], AbortReason::InvalidField, 0x11),
        ];
        each(cases, |(words, reason, code)| {
            check_eq(command(&rig, words).aborted(reason)?.count, code)?;
            check_eq(status(&rig)?, [code, words[0], words[1]])
        })?;
        rig.lock()?;
        check_eq(
            write_same(&rig, 1, 0, 0, 0)
                .aborted(AbortReason::Locked)?
                .count,
            0x12,
        )?;
        check_eq((rig.peek([999]), status(&rig)?), ([Some(MARK)], [0; 3]))?;
        Rig::new(&TRAVELSTAR_5K160)?
            .ask(STATUS)
            .aborted(AbortReason::InvalidField)
            .map(drop)
    }

    #[test]
    fn a_refusal_from_outside_has_neither_success_nor_an_older_code() -> Result {
        let earlier: [&[u16]; 2] = [&[3, 2, 1], &[1, 1]];
        each(earlier, |words| {
            let rig = Rig::new(&DEFAULT)?;
            command(&rig, words);
            rig.change_faults(|faults| faults.erase = EraseFault::Hang);
            rig.send(BLOCK_ERASE).done()?;
            let refused = write_same(&rig, 1, 0, 0, 0).aborted(AbortReason::Sanitizing)?;
            check_eq(refused.count, 0x09)
        })
    }

    #[test]
    fn a_recovery_limit_comes_back_in_two_registers_until_the_power_goes() -> Result {
        let rig = Rig::new(&TRAVELSTAR_7K200)?;
        let limit = |timer| {
            command(&rig, &[3, 2, timer])
                .done()
                .map(|reply| (reply.lba, reply.count))
        };
        command(&rig, &[3, 1, 2, 0x1234]).done()?;
        check_eq([limit(1)?, limit(2)?], [(0, 0), (0x12, 0x34)])?;
        rig.reset(Reset::Power)?;
        check_eq(limit(2)?, (0, 0))
    }
}
