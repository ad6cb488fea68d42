// SPDX-License-Identifier: GPL-2.0

//! The sparse store in RAM, and its budget.

use super::store::{filled, Store, GIB, KIB};
use crate::{
    media::{Contents, Run},
    model::{
        tests::checks::{check, check_eq, each, Random, MIB, TIB},
        Fill, Provisioning,
    },
    sys::buffer::Source,
    testing::together,
};
use core::ops::Range;
use kernel::prelude::*;

/// Whole sectors inside `0..len`, often aligned to a page or an extent.
fn any_range(random: &mut Random, len: u64) -> Range<u64> {
    let unit = random.pick(&[512, 512, 4 * KIB, 64 * KIB]);
    let start = random.below(len.div_ceil(unit)) * unit;
    let most = random.pick(&[2, 20]);
    start..len.min(start + (1 + random.below(most)) * unit)
}

/// The runs must cover `window`, and those with no storage must say what `flat` holds there.
fn check_runs(store: &Store, mut window: Range<u64>, mut flat: &[u8]) -> Result {
    while !window.is_empty() {
        let Run { bytes, contents } = store.media.first_run(window.clone())?;
        check(bytes.start == window.start && (bytes.start + 1..=window.end).contains(&bytes.end))?;
        let held;
        (held, flat) = flat.split_at((bytes.end - bytes.start) as usize);
        if let Contents::Unstored(fill) = contents {
            let mut claimed = filled(bytes.end - bytes.start, 0)?;
            fill.paint(bytes.start, &mut claimed);
            check(claimed[..] == *held)?;
        }
        window.start = bytes.end;
    }
    Ok(())
}

/// Writes and clears at random inside `window`, in a store of `size` and in a flat copy.
fn compare_with_flat(size: u64, window: Range<u64>, seed: u64) -> Result {
    let (base, len) = (window.start, window.end - window.start);
    let mut random = Random(seed);
    let mut store = Store::new(size, MIB)?;
    let mut flat = filled(len, 0)?;
    each(0..120, |round| {
        let range = any_range(&mut random, len);
        let bytes = &mut flat[range.start as usize..range.end as usize];
        let range = base + range.start..base + range.end;
        match random.below(6) {
            0 => {
                bytes.fill(0);
                store.zero(
                    range,
                    random.pick(&[Provisioning::Unmap, Provisioning::Keep]),
                )?;
            }
            1 => {
                let fill = random.pick(&[Fill::Pattern(0x0403_0201), Fill::Noise(7)]);
                fill.paint(range.start, bytes);
                store.clear(range, fill)?;
            }
            kind => {
                Fill::Noise(100 + round).paint(0, bytes);
                if kind == 2 {
                    bytes.fill(0);
                } else if kind == 3 {
                    let blank = any_range(&mut random, bytes.len() as u64);
                    bytes[blank.start as usize..blank.end as usize].fill(0);
                }
                store.write_any(range.start, bytes)?;
            }
        }
        check_runs(&store, window.clone(), &flat)?;
        for part in [any_range(&mut random, len), 0..len] {
            let read = store.read(base + part.start..base + part.end)?;
            check(read[..] == flat[part.start as usize..part.end as usize])?;
        }
        Ok(())
    })?;
    store.zero(window, Provisioning::Unmap)?;
    check_eq(store.used(), 0)
}

#[kunit_tests(secata_page_store)]
mod suite {
    use super::*;
    use kernel::sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    };

    #[test]
    fn it_agrees_with_flat_memory_across_two_branches() -> Result {
        compare_with_flat(8 * GIB, 4 * GIB - 128 * KIB..4 * GIB + 128 * KIB, 1)
    }

    #[test]
    fn it_agrees_with_flat_memory_up_to_a_ragged_end() -> Result {
        let size = 8 * MIB + 69 * KIB + 512;
        compare_with_flat(size, 8 * MIB - 128 * KIB..size, 2)
    }

    #[test]
    fn no_two_addresses_share_a_sector() -> Result {
        let store = Store::new(256 * TIB, MIB)?;
        each(9..48, |bit| store.write(1 << bit, &[bit; 512]))?;
        each(9..48, |bit| check_eq(store.byte_at(1 << bit), Some(bit)))?;
        check_eq(
            [0, 256 * TIB - 512].map(|start| store.byte_at(start)),
            [Some(0); 2],
        )
    }

    #[test]
    fn memory_is_taken_and_given_back_by_the_page() -> Result {
        let mut store = Store::new(GIB, MIB)?;
        store.read(0..128 * KIB)?;
        check_eq(store.used(), 0)?;
        store.write(4 * KIB - 512, &[1; 1024])?;
        store.write(0, &[2; 512])?;
        check_eq(store.used(), 8 * KIB)?;
        store.zero(512..8 * KIB, Provisioning::Unmap)?;
        check_eq((store.used(), store.byte_at(0)), (4 * KIB, Some(2)))
    }

    #[test]
    fn zeroing_that_keeps_the_space_neither_frees_nor_takes_any() -> Result {
        let mut store = Store::new(16 * TIB, MIB)?;
        store.write(0, &filled(68 * KIB, 1)?)?;
        store.zero(512..16 * TIB, Provisioning::Keep)?;
        let bytes = [0, 512, 64 * KIB].map(|start| store.byte_at(start));
        check_eq((store.used(), bytes), (68 * KIB, [1, 0, 0].map(Some)))
    }

    #[test]
    fn zeros_need_no_budget_whatever_they_replace() -> Result {
        let mut store = Store::new(GIB, 0)?;
        store.write(512, &filled(200 * KIB, 0)?)?;
        store.clear(0..GIB, Fill::Pattern(0x0707_0707))?;
        store.write_any(512, &filled(200 * KIB, 0)?)?;
        check_eq(
            [0, 512, 200 * KIB, 200 * KIB + 512].map(|start| store.byte_at(start)),
            [7, 0, 0, 7].map(Some),
        )
    }

    #[test]
    fn one_byte_of_data_is_found_at_every_alignment() -> Result {
        let mut bytes = filled(160, 0)?;
        each(0..8, |start| {
            let is_zeros = |bytes: &[u8]| Source::new(&bytes[start..]).starts_with_zeros(150);
            each(0..bytes.len(), |at| {
                bytes[at] = 1;
                check_eq(is_zeros(&bytes), !(start..start + 150).contains(&at))?;
                bytes[at] = 0;
                Ok(())
            })
        })
    }

    #[test]
    fn only_the_pages_of_a_write_that_have_data_take_memory() -> Result {
        let mut store = Store::new(GIB, MIB)?;
        let mut bytes = filled(128 * KIB, 0)?;
        (bytes[4095], bytes[100 << 10]) = (1, 1);
        each([Fill::Zeros, Fill::Noise(7)], |fill| {
            store.clear(0..GIB, fill)?;
            store.write_any(0, &bytes)?;
            check_eq(store.used(), 8 * KIB)?;
            check(store.read(0..128 * KIB)? == bytes)
        })
    }

    #[test]
    fn zeros_give_back_the_memory_of_the_data_that_they_replace() -> Result {
        let size = 133 * KIB;
        each([512, 4 * KIB, size], |len| {
            let mut store = Store::new(size, MIB)?;
            store.write(0, &filled(size, 1)?)?;
            for start in (0..size).step_by(len as usize) {
                store.write_any(start, &filled(len.min(size - start), 0)?)?;
            }
            check_eq(store.used(), 0)
        })
    }

    #[test]
    fn a_full_budget_refuses_only_new_pages() -> Result {
        let mut store = Store::new(GIB, 68 * KIB)?;
        store.write(0, &filled(68 * KIB, 1)?)?;
        each([68 * KIB, 512 * MIB], |start| {
            check_eq(store.write(start, &[2; 512]), Err(ENOSPC))?;
            check_eq((store.used(), store.byte_at(start)), (68 * KIB, Some(0)))
        })?;
        store.write(0, &[3; 512])?;
        store.zero(64 * KIB..68 * KIB, Provisioning::Unmap)?;
        store.write(512 * MIB, &[4; 512])?;
        check_eq(
            [0, 512, 512 * MIB].map(|start| store.byte_at(start)),
            [3, 1, 4].map(Some),
        )
    }

    #[test]
    fn a_dropped_store_leaves_the_budget_to_the_others() -> Result {
        let first = Store::new(16 * TIB, 72 * KIB)?;
        let second = Store::sharing(GIB, first.budget.clone())?;
        first.write(0, &filled(68 * KIB, 1)?)?;
        first.write(16 * TIB - 512, &[1; 512])?;
        check_eq(second.write(0, &[2; 512]), Err(ENOSPC))?;
        drop(first);
        check_eq(second.used(), 0)?;
        second.write(0, &[2; 512])
    }

    #[test]
    fn wiped_memory_counts_until_a_writer_needs_the_room() -> Result {
        let mut first = Store::new(GIB, 136 * KIB)?;
        let second = Store::sharing(GIB, first.budget.clone())?;
        let data = filled(68 * KIB, 1)?;
        each([0, 512 * MIB], |start| first.write(start, &data))?;
        first.wipe(0..GIB)?;
        check_eq((first.used(), first.byte_at(0)), (136 * KIB, Some(0)))?;
        each([0, 512 * MIB], |start| {
            second.write(start, &data)?;
            check_eq(second.used(), 136 * KIB)
        })?;
        check_eq(first.write(0, &[2; 512]), Err(ENOSPC))
    }

    #[test]
    fn a_thousand_wiped_leaves_go_with_their_budget() -> Result {
        let mut store = Store::new(8 * GIB, 4 * MIB)?;
        each(0..1024, |leaf| store.write(leaf * 8 * MIB, &[1; 512]))?;
        store.wipe(0..8 * GIB)?;
        // The test is that the drop then fits the kernel's stack.
        check_eq(store.used(), 4 * MIB)
    }

    #[test]
    fn a_fill_needs_no_budget_and_shows_around_a_write() -> Result {
        let mut store = Store::new(16 * TIB, 4 * KIB)?;
        store.clear(0..16 * TIB, Fill::Pattern(0x0707_0707))?;
        store.write(TIB + 512, &[1; 512])?;
        let starts = [TIB, TIB + 512, TIB + 1024, TIB + 4 * KIB, 16 * TIB - 512];
        check_eq(
            starts.map(|start| store.byte_at(start)),
            [7, 1, 7, 7, 7].map(Some),
        )
    }

    #[test]
    fn clearing_takes_a_piece_for_each_place_with_data() -> Result {
        let mut store = Store::new(16 * TIB, MIB)?;
        check_eq(store.clear(0..16 * TIB, Fill::Zeros)?, 1)?;
        each([0, 5 * TIB, 16 * TIB - 512], |start| {
            store.write(start, &[1; 512])
        })?;
        check_eq(store.clear(0..16 * TIB, Fill::Zeros)?, 3)?;
        // The index has gone with the data.
        check_eq(store.clear(0..16 * TIB, Fill::Zeros)?, 1)
    }

    #[test]
    fn writers_that_race_for_a_new_page_lose_nothing() -> Result {
        const PAGES: u64 = 200;
        let shared = Arc::new((Store::new(GIB, 2 * MIB)?, Atomic::new(0u64)), GFP_KERNEL)?;
        let write = |(store, arrivals): &(Store, Atomic<u64>), sector: u8| {
            each(0..PAGES, |page| {
                // Keeps the two in step where each has a CPU, and holds up neither otherwise.
                arrivals.add(1, Relaxed);
                (0..20_000).find(|_| arrivals.load(Relaxed) >= 2 * (page + 1));
                store.write(page * 32 * KIB + u64::from(sector) * 512, &[sector; 512])
            })
        };
        together(
            &shared,
            move |shared| write(shared, 1),
            || write(&shared, 2),
        )?;
        let store = &shared.0;
        each(0..PAGES, |page| {
            let bytes = [0, 512, 1024].map(|offset| store.byte_at(page * 32 * KIB + offset));
            check_eq(bytes, [0, 1, 2].map(Some))
        })?;
        check_eq(store.used(), PAGES * 4 * KIB)
    }
}
