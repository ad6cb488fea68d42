// SPDX-License-Identifier: GPL-2.0

//! What an erase leaves behind.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_fill))]
mod suite {
    use crate::model::tests::prelude::*;

    fn painted<const N: usize>(fill: Fill, position: u64) -> [u8; N] {
        let mut bytes = [0xee; N];
        fill.paint(position, &mut bytes);
        bytes
    }

    #[test]
    fn a_pattern_is_a_little_endian_word() -> Result {
        check_eq(
            painted(Fill::pattern(0x0403_0201), 512),
            [1, 2, 3, 4, 1, 2, 3, 4],
        )
    }

    #[test]
    fn inverting_flips_every_bit() -> Result {
        each([0, 0x1234_5678, u32::MAX], |word| {
            let fill = Fill::pattern(word);
            check_eq(
                painted::<8>(fill.inverted(), 0),
                painted(fill, 0).map(|byte| !byte),
            )
        })?;
        // Zeros need no entry in the background, so they must have one name.
        check_eq(Fill::pattern(u32::MAX).inverted(), Fill::Zeros)
    }

    #[test]
    fn noise_depends_on_the_seed_and_the_position_alone() -> Result {
        let noise = |seed, position| painted::<32>(Fill::Noise(seed), position);
        check_eq(&noise(1, TIB)[16..], &noise(1, TIB + 16)[..16])?;
        check(noise(1, 0) != noise(2, 0))?;
        each(3..44, |bit| check(noise(1, 0) != noise(1, 1 << bit)))
    }

    #[test]
    fn noise_has_as_many_ones_as_zeros() -> Result {
        each([0, 1, u64::MAX], |seed| {
            let bytes = painted::<512>(Fill::Noise(seed), 0);
            let ones: u32 = bytes.iter().map(|byte| byte.count_ones()).sum();
            // Five standard deviations.
            check(ones.abs_diff(2048) < 160)
        })
    }
}
