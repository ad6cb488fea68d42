// SPDX-License-Identifier: GPL-2.0

//! The write cache that the power takes away.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_write_cache))]
mod suite {
    use crate::model::{features::media::tests::host::*, tests::prelude::*};

    const FLUSH: Taskfile = taskfile(0xea, 0, 0, 0);
    const CACHE_OFF: Taskfile = taskfile(0xef, 0x82, 0, 0);
    /// The 512-byte sectors in the cache's 16 MiB.
    const CACHE: u64 = 32_768;

    type Event = fn(&Rig) -> Result;

    /// Sectors 0 to 3 held 7s. Then 1 and 2 were written twice, with no flush.
    fn unflushed(sector_size: u32) -> Result<Rig> {
        let rig = Rig::with(&DEFAULT, |config| config.sector_size = Some(sector_size))?;
        rig.write(0..4, 7)?;
        rig.change_faults(|faults| faults.lose_cache = true);
        check(!rig.fast_path_reads(0))?;
        rig.write(1..3, 8)?;
        rig.write_by(Writer::WriteZeros, 2..3, 0)?.done()?;
        rig.write(1..2, 9)?;
        check_eq(rig.read(0)?, [7, 9, 0, 7])?;
        Ok(rig)
    }

    #[test]
    fn a_loss_of_power_brings_the_old_data_back() -> Result {
        let events: [Event; 4] = [
            |rig| rig.reset(Reset::Power),
            |rig| rig.reset(Reset::Replug),
            |rig| {
                rig.power_off();
                rig.power_on()
            },
            |rig| {
                rig.reset(Reset::Hard)?;
                rig.change_faults(|faults| faults.fail_commands.insert(0xea));
                rig.send(FLUSH).aborted(AbortReason::Injected)?;
                check_eq(rig.read(0)?, [7, 9, 0, 7])?;
                rig.reset(Reset::Power)
            },
        ];
        each([512, 4096], |size| {
            each(0..events.len(), |number| {
                let rig = unflushed(size)?;
                let before = rig.view();
                events[number](&rig)?;
                check_eq((rig.read(0)?, rig.view() == before), ([7; 4], false))
            })
        })
    }

    #[test]
    fn what_empties_the_cache_makes_every_write_durable() -> Result {
        let events: [Event; 7] = [
            |rig| rig.send(FLUSH).done().map(drop),
            |rig| rig.send(taskfile(0xe7, 0, 0, 0)).done().map(drop),
            |rig| rig.send(taskfile(0xe0, 0, 0, 0)).done().map(drop),
            |rig| rig.send(taskfile(0xe2, 0, 0, 0)).done().map(drop),
            |rig| rig.send(CACHE_OFF).done().map(drop),
            |rig| rig.wake_from_suspend(),
            |rig| {
                rig.change_faults(|faults| faults.lose_cache = false);
                check(!rig.fast_path_reads(0))?;
                rig.write(9..10, 1)?;
                check(rig.fast_path_reads(0))?;
                rig.change_faults(|faults| faults.lose_cache = true);
                Ok(())
            },
        ];
        each(0..events.len(), |number| {
            let rig = unflushed(512)?;
            events[number](&rig)?;
            rig.reset(Reset::Power)?;
            check_eq(rig.read(0)?, [7, 9, 0, 7])
        })
    }

    #[test]
    fn some_commands_make_only_their_own_sectors_durable() -> Result {
        let events: [Event; 4] = [
            |rig| rig.write_by(Writer::DmaFua, 1..2, 0)?.done().map(drop),
            |rig| rig.write_by(Writer::WriteSame, 1..2, 0)?.done().map(drop),
            |rig| rig.trim(1..2),
            |rig| {
                rig.add_defects(DefectList::Bad, 1..2)?;
                rig.write(1..2, 0)
            },
        ];
        each(0..events.len(), |number| {
            let rig = unflushed(512)?;
            events[number](&rig)?;
            rig.reset(Reset::Power)?;
            check_eq(rig.read(0)?, [7, 0, 7, 7])
        })
    }

    #[test]
    fn nothing_is_lost_while_the_cache_is_off() -> Result {
        let rig = unflushed(512)?;
        rig.send(CACHE_OFF).done()?;
        rig.write(0..2, 1)?;
        rig.reset(Reset::Power)?;
        check_eq(rig.read(0)?, [1, 1, 0, 7])
    }

    #[test]
    fn only_the_latest_16_mib_are_lost() -> Result {
        // The sectors that are zeroed after the four so far, and what the power then leaves.
        let cases = [
            (CACHE - 4, [7, 7, 7, 7]),
            (CACHE - 3, [7, 8, 7, 7]),
            (CACHE - 1, [7, 8, 0, 7]),
            (CACHE, [7, 9, 0, 7]),
        ];
        each(cases, |(sectors, expected)| {
            let rig = unflushed(512)?;
            rig.mark(&[100, 99 + sectors])?;
            rig.write_by(Writer::WriteZeros, 100..100 + sectors, 0)?
                .done()?;
            rig.reset(Reset::Power)?;
            check_eq(
                (rig.read(0)?, rig.peek([100, 99 + sectors])),
                (expected, [Some(MARK); 2]),
            )
        })
    }

    #[test]
    fn of_a_longer_write_only_the_end_is_lost() -> Result {
        let rig = unflushed(512)?;
        let end = rig.spec().sectors;
        let lbas = [end - CACHE - 1, end - CACHE, end - 1];
        rig.mark(&lbas)?;
        rig.write_by(Writer::WriteZeros, 2..end, 0)?.done()?;
        rig.reset(Reset::Power)?;
        check_eq(
            (rig.read(0)?, rig.peek(lbas)),
            ([7, 9, 0, 0], [0, MARK, MARK].map(Some)),
        )
    }

    #[test]
    fn a_long_write_that_ends_early_pushes_nothing_out() -> Result {
        let rig = unflushed(512)?;
        rig.add_defects(DefectList::Unwritable, 9..10)?;
        let reply = rig.write_by(Writer::WriteZeros, 3..4 * CACHE, 0)?;
        check_eq(reply.outcome, Err(AbortReason::UnwritableSector))?;
        rig.reset(Reset::Power)?;
        check_eq(rig.read(0)?, [7; 4])
    }

    #[test]
    fn no_loss_of_power_undoes_an_erase() -> Result {
        let rig = unflushed(512)?;
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        rig.erase(USER).done()?;
        rig.reset(Reset::Power)?;
        check_eq(rig.read(0)?, [0; 4])
    }
}

/// These step the model by hand, which only the simulator allows.
#[cfg(test)]
mod stepped {
    use crate::{
        model::{ata::Span, tests::prelude::*},
        sim::SliceBuffer,
    };

    #[test]
    fn the_standby_timer_makes_the_writes_durable() -> Result {
        each([(5, 0), (6, 7)], |(seconds, left)| {
            let rig = Rig::new(&DEFAULT)?;
            rig.change_faults(|faults| faults.lose_cache = true);
            // IDLE, with a timer of 5 seconds.
            rig.send(taskfile(0xe3, 0, 1, 0)).done()?;
            rig.write(0..1, 7)?;
            rig.inner.borrow_mut().model.pass_time(seconds);
            rig.reset(Reset::Power)?;
            check_eq(rig.read(0)?, [left])
        })
    }

    #[test]
    fn a_write_zeroes_that_outlasts_the_power_writes_its_front_again() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.mark(&[0, 4095])?;
        rig.change_faults(|faults| faults.lose_cache = true);
        let span = Span {
            lba: 0,
            sectors: 4096,
        };
        let context = CommandContext::for_access(
            Access::WriteZeros {
                span,
                fua: false,
                unmap: true,
            },
            true,
        );
        {
            let drive = &mut *rig.inner.borrow_mut();
            drive.backend.change_waits = true;
            let none = &mut SliceBuffer::new(&mut [], Direction::None);
            let progress = drive.model.execute(&mut drive.backend, context, none);
            check(matches!(progress, Progress::Yielding(_)))?;
            drive.reset(Reset::Power);
            check_eq(drive.finish(progress).outcome, Ok(()))?;
        }
        check_eq(rig.peek([0, 4095]), [Some(0); 2])
    }
}
