// SPDX-License-Identifier: GPL-2.0

//! The erase worker.

use super::{ErasePool, Eraser};
use crate::{
    media::{
        tests::store::{filled, Store, GIB, KIB},
        OnSleep, Pause,
    },
    model::{
        tests::checks::{check, check_eq, each, MIB, TIB},
        Fill, Sweep,
    },
    sys::wipe::Wiper,
    testing::{eventually, together},
};
use core::ops::Range;
use kernel::{
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

const DATA: u8 = 0xda;

fn eraser(workers: u32) -> Result<Eraser> {
    let eraser = Eraser::new(ErasePool::new(Wiper::fastest())?, Pause::new()?);
    eraser.workers.store(workers, Relaxed);
    Ok(eraser)
}

fn zeros(bytes: u64) -> Sweep {
    Sweep::once(bytes, Fill::Zeros)
}

fn store_with_data(size: u64, starts: &[u64]) -> Result<Store> {
    let store = Store::new(size, MIB)?;
    each(starts, |start| store.write(*start, &[DATA; 512]))?;
    Ok(store)
}

/// Claims one byte, as a piece whose number is its position.
fn claim_one(range: &mut Range<u64>) -> Result<u64> {
    range.next().ok_or(EINVAL)
}

#[kunit_tests(secata_erase_worker)]
mod suite {
    use super::*;
    use crate::sys::{sleep::SleepListener, task::online_cpus};
    use kernel::sync::Arc;

    #[test]
    fn the_workers_hold_their_pieces_at_the_same_time() -> Result {
        each([(0, online_cpus()), (5, 5)], |(workers, expected)| {
            let holding = Atomic::new(0u32);
            let wait_for_the_others = |_| {
                holding.add(1, Relaxed);
                eventually(|| holding.load(Relaxed) == expected)
            };
            eraser(workers)?.clear_in_parallel(
                0,
                0..expected.into(),
                &|| false,
                claim_one,
                wait_for_the_others,
            )
        })
    }

    #[test]
    fn each_piece_is_finished_once() -> Result {
        let counts = [const { Atomic::new(0u32) }; 100];
        let count = |piece: u64| {
            counts[piece as usize].add(1, Relaxed);
            Ok(())
        };
        eraser(4)?.clear_in_parallel(0, 0..100, &|| false, claim_one, count)?;
        each(0..100, |piece| check_eq(counts[piece].load(Relaxed), 1))
    }

    #[test]
    fn the_position_moves_with_each_piece() -> Result {
        let eraser = eraser(1)?;
        eraser.clear_in_parallel(1000, 5..20, &|| false, claim_one, |piece| {
            check_eq(eraser.position(), 1000 + piece)
        })?;
        check_eq(eraser.position(), 1020)
    }

    #[test]
    fn a_stop_lets_the_piece_in_hand_finish_and_no_other_start() -> Result {
        let eraser = eraser(1)?;
        let stop_at_three = |piece| {
            if piece == 3 {
                eraser.stop();
            }
            check(piece <= 3)
        };
        eraser.clear_in_parallel(0, 0..10, &|| eraser.is_stopped(), claim_one, stop_at_three)?;
        check_eq(eraser.position(), 4)
    }

    #[test]
    fn a_failed_piece_fails_the_erase_and_is_not_counted() -> Result {
        let eraser = eraser(1)?;
        let fail_at_three = |piece| if piece == 3 { Err(EIO) } else { Ok(()) };
        check_eq(
            eraser.clear_in_parallel(0, 0..10, &|| false, claim_one, fail_at_three),
            Err(EIO),
        )?;
        check_eq(eraser.position(), 3)
    }

    #[test]
    fn the_position_ends_before_a_piece_that_others_overtook() -> Result {
        let eraser = eraser(2)?;
        let fail_three_late = |piece| match piece {
            3 => eventually(|| eraser.position() == 9).and(Err(EIO)),
            9 => Err(EINTR),
            _ => Ok(()),
        };
        let result = eraser.clear_in_parallel(0, 0..10, &|| false, claim_one, fail_three_late);
        check_eq((result, eraser.position()), (Err(EIO), 3))
    }

    #[test]
    fn the_largest_drive_is_erased_with_any_number_of_workers() -> Result {
        let starts = [0, 8 * MIB, 4 * GIB - 512, 4 * GIB, 9 * TIB, 16 * TIB - 512];
        each([1, 2, 16], |workers| {
            let mut store = store_with_data(16 * TIB, &starts)?;
            let eraser = eraser(workers)?;
            eraser.run(&mut store.media, &zeros(16 * TIB), 16 * TIB)?;
            check_eq(starts.map(|start| store.byte_at(start)), [Some(0); 6])?;
            check_eq(eraser.position(), 16 * TIB)?;
            eventually(|| store.used() == 0)
        })
    }

    #[test]
    fn a_stopped_erase_does_nothing_until_it_is_prepared_again() -> Result {
        let mut store = store_with_data(GIB, &[0, MIB])?;
        let eraser = eraser(2)?;
        eraser.stop();
        check_eq(eraser.run(&mut store.media, &zeros(GIB), GIB), Err(EINTR))?;
        check_eq(store.byte_at(MIB), Some(DATA))?;
        eraser.prepare(MIB);
        eraser.run(&mut store.media, &zeros(GIB), GIB)?;
        check_eq(
            [store.byte_at(0), store.byte_at(MIB)],
            [Some(DATA), Some(0)],
        )
    }

    #[test]
    fn a_sleep_halts_only_the_sweeps_that_pause() -> Result {
        let mut store = store_with_data(GIB, &[0])?;
        let eraser = eraser(2)?;
        eraser.pause.prepare(true)?;
        each(
            [(true, Err(EINTR), DATA), (false, Ok(()), 0)],
            |(pauses, result, left)| {
                let sweep = Sweep {
                    pauses,
                    ..zeros(GIB)
                };
                check_eq(eraser.run(&mut store.media, &sweep, GIB), result)?;
                check_eq(store.byte_at(0), Some(left))
            },
        )
    }

    #[test]
    fn a_paused_erase_waits_for_the_resume_or_a_stop() -> Result {
        each([false, true], |resumes| {
            let eraser = Arc::new(eraser(1)?, GFP_KERNEL)?;
            eraser.pause.prepare(true)?;
            let wait = move |eraser: &Eraser| {
                check_eq(eraser.wait_until_awake(OnSleep::Pause).is_some(), resumes)
            };
            together(&eraser, wait, || {
                if resumes {
                    eraser.pause.resume(true);
                } else {
                    eraser.stop();
                }
                Ok(())
            })
        })
    }

    #[test]
    fn no_long_command_starts_once_a_sleep_has_begun() -> Result {
        let eraser = eraser(1)?;
        eraser.pause.prepare(true)?;
        check(eraser.keep_awake().is_none())?;
        eraser.pause.resume(false);
        let awake = eraser.keep_awake();
        check(awake.is_some())
    }

    #[test]
    fn every_second_pass_is_inverted() -> Result {
        let starts = [0, GIB / 2 - 512, GIB / 2, GIB - 512];
        let mut store = store_with_data(GIB, &starts)?;
        let sweep = Sweep {
            passes: 3,
            fill: Fill::Pattern(0x0f0f_0f0f),
            invert: true,
            ..zeros(GIB)
        };
        let eraser = eraser(2)?;
        // The bytes before and after the middle, at each position.
        let stages = [
            (GIB / 2, 0x0f, DATA),
            (GIB + GIB / 2, 0xf0, 0x0f),
            (2 * GIB, 0xf0, 0xf0),
            (sweep.end(), 0x0f, 0x0f),
        ];
        each(stages, |(until, before, after)| {
            eraser.run(&mut store.media, &sweep, until)?;
            check_eq(eraser.position(), until)?;
            check_eq(
                starts.map(|start| store.byte_at(start)),
                [before, before, after, after].map(Some),
            )
        })?;
        eventually(|| store.used() == 0)
    }

    #[test]
    fn what_is_skipped_or_past_the_end_stays() -> Result {
        let starts = [MIB, MIB + 512];
        each(
            [(MIB + 512, GIB), (GIB, MIB + 512)],
            |(bytes, skip_from)| {
                let mut store = store_with_data(GIB, &starts)?;
                let sweep = Sweep {
                    skip_from,
                    passes: 2,
                    ..zeros(bytes)
                };
                let eraser = eraser(2)?;
                eraser.run(&mut store.media, &sweep, sweep.end())?;
                check_eq(
                    starts.map(|start| store.byte_at(start)),
                    [Some(0), Some(DATA)],
                )?;
                check_eq(eraser.position(), 2 * bytes)
            },
        )
    }

    #[test]
    fn a_rate_limit_skips_nothing() -> Result {
        let size = MIB + 512;
        let mut store = Store::new(size, 2 * MIB)?;
        store.write(0, &filled(size, DATA)?)?;
        let eraser = eraser(2)?;
        eraser.rate_limit_mb.store(10, Relaxed);
        eraser.run(&mut store.media, &zeros(size), size)?;
        check_eq(eraser.position(), size)?;
        eventually(|| store.used() == 0)
    }

    #[test]
    fn a_percentage_lands_between_two_extents_of_its_pass() -> Result {
        let sweep = Sweep {
            passes: 2,
            ..zeros(1000 * KIB)
        };
        let positions = [0, 25, 75, 100].map(|percent| sweep.position_at(percent) / KIB);
        check_eq(positions, [0, 448, 1448, 2000])
    }
}
