// SPDX-License-Identifier: GPL-2.0

//! The map from ranges to values.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_range_map))]
mod suite {
    use crate::model::tests::prelude::*;
    use core::ops::Range;

    const LEN: u64 = 40;
    type Flat = [Option<u8>; LEN as usize];

    /// The longest runs of one value inside `range`.
    fn runs(flat: &Flat, range: Range<u64>) -> impl Iterator<Item = (Range<u64>, u8)> + '_ {
        let mut end = range.start;
        let inside = &flat[range.start as usize..range.end as usize];
        inside.chunk_by(|a, b| a == b).filter_map(move |run| {
            end += run.len() as u64;
            Some((end - run.len() as u64..end, run[0]?))
        })
    }

    fn any_range(random: &mut Random, longest: u64) -> Range<u64> {
        let start = random.below(LEN);
        start..LEN.min(start + random.below(longest + 1))
    }

    #[test]
    fn it_agrees_with_an_array() -> Result {
        const LIMIT: usize = 10;
        let mut random = Random(1);
        let mut map = RangeMap::<TestPlatform, u8, LIMIT>::default();
        let mut flat: Flat = [None; LEN as usize];
        let mut refusals = 0;
        each(0..3000, |_| {
            let longest = random.pick(&[2, 2, 5, LEN]);
            let range = any_range(&mut random, longest);
            let value = random.pick(&[None, Some(1), Some(2)]);
            let mut changed = flat;
            changed[range.start as usize..range.end as usize].fill(value);
            if runs(&changed, 0..LEN).count() <= LIMIT {
                check_eq(map.set(range, value), Ok(()))?;
                flat = changed;
            } else {
                check_eq(map.set(range, value), Err(RangeError::TooMany))?;
                refusals += 1;
            }

            check(map.ranges().eq(runs(&flat, 0..LEN).map(|(range, _)| range)))?;
            let asked = any_range(&mut random, LEN);
            check(map.within(asked.clone()).eq(runs(&flat, asked)))
        })?;
        check(refusals > 0)
    }

    #[test]
    fn a_clone_outlives_the_clearing_of_every_position() -> Result {
        let mut map = RangeMap::<TestPlatform, (), 2>::default();
        check_ok(map.set(0..u64::MAX, Some(())))?;
        check_ok(map.set(1..u64::MAX - 1, None))?;
        let clone = check_ok(map.try_clone())?;
        check_ok(map.set(0..u64::MAX, None))?;
        check(map.is_empty())?;
        check(clone.ranges().eq([0..1, u64::MAX - 1..u64::MAX]))
    }
}
