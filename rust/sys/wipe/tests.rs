// SPDX-License-Identifier: GPL-2.0

//! Every loop that this CPU can run, against a plain one.

use super::{VectorLoop, Wiper, STRETCH_BYTES, STRETCH_PIECES};
use crate::{
    model::tests::checks::{check, each},
    sys::compat::zeroed_bytes,
};
use core::ops::Range;
use kernel::prelude::*;

const LINE: usize = 64;
const DATA: u8 = 0xda;

fn each_wiper(test: impl Fn(Wiper) -> Result) -> Result {
    let mut wipers = Iterator::chain(VectorLoop::usable().map(Some), [None]).map(Wiper);
    wipers.try_for_each(|wiper| each([wiper.name()], |_| test(wiper)))
}

/// Checks that `wipe` zeroes the bytes that are `wanted`, out of `len`, and no others.
fn check_wipe(len: usize, wanted: impl Fn(usize) -> bool, wipe: impl FnOnce(&mut [u8])) -> Result {
    let mut room = zeroed_bytes(len + LINE, GFP_KERNEL)?;
    let aligned = room.as_ptr().align_offset(LINE);
    let bytes = &mut room[aligned..][..len];
    bytes.fill(DATA);
    wipe(bytes);
    check((0..len).all(|at| bytes[at] == if wanted(at) { 0 } else { DATA }))
}

fn check_one_piece(wiper: Wiper, piece: Range<usize>) -> Result {
    check_wipe(
        piece.end + LINE,
        |at| piece.contains(&at),
        |bytes| wiper.wipe([&mut bytes[piece.clone()]].into_iter()),
    )
}

#[kunit_tests(secata_wipe)]
mod suite {
    use super::*;

    #[test]
    fn each_alignment_and_length_is_zeroed_and_nothing_beside_it() -> Result {
        each_wiper(|wiper| {
            each(LINE..2 * LINE, |start| {
                each(0..=4 * LINE, |len| {
                    check_one_piece(wiper, start..start + len)
                })
            })
        })
    }

    #[test]
    fn a_piece_may_be_longer_than_a_stretch() -> Result {
        let ends = [STRETCH_BYTES, STRETCH_BYTES + 1, 2 * STRETCH_BYTES + 100];
        each_wiper(|wiper| {
            each([0, 1], |start| {
                each(ends, |end| check_one_piece(wiper, start..end))
            })
        })
    }

    #[test]
    fn no_piece_is_lost_between_stretches() -> Result {
        const SPACING: usize = 256;
        const LEN: usize = 200;
        each_wiper(|wiper| {
            each(0..=2 * STRETCH_PIECES + 1, |count| {
                check_wipe(
                    count * SPACING,
                    |at| at % SPACING < LEN,
                    |bytes| wiper.wipe(bytes.chunks_mut(SPACING).map(|piece| &mut piece[..LEN])),
                )
            })
        })
    }
}
