// SPDX-License-Identifier: GPL-2.0

//! Each copy, against a plain one.

use super::{copy_out, fence, stream_in};
use crate::{
    model::tests::checks::{check, each},
    sys::compat::zeroed_bytes,
};
use kernel::{page::PAGE_SIZE, prelude::*};

const LINE: usize = 64;
const ROOM: usize = PAGE_SIZE + 4 * LINE;
const OLD: u8 = 0xff;

/// Tries the lengths on both sides of each one at which a copy changes its way.
fn check_copy(copy: unsafe fn(*mut u8, *const u8, usize)) -> Result {
    let (mut from, mut room) = (
        zeroed_bytes(ROOM, GFP_KERNEL)?,
        zeroed_bytes(ROOM + LINE, GFP_KERNEL)?,
    );
    for (byte, value) in from.iter_mut().zip((0..251).cycle()) {
        *byte = value;
    }
    let aligned = room.as_ptr().align_offset(LINE);
    let to = &mut room[aligned..][..ROOM];
    let lengths = [
        0,
        1,
        LINE - 1,
        LINE,
        LINE + 1,
        2 * LINE,
        PAGE_SIZE - 1,
        PAGE_SIZE,
        PAGE_SIZE + 1,
    ];
    each(0..LINE, |start| {
        each([0, 1], |skip| {
            each(lengths, |len| {
                let source = &from[skip..][..len];
                to.fill(OLD);
                // SAFETY: Both slices have `len` bytes, in buffers of their own, and the fence
                // comes next.
                unsafe { copy(to[start..][..len].as_mut_ptr(), source.as_ptr(), len) };
                fence();
                let (before, rest) = to.split_at(start);
                let (copied, after) = rest.split_at(len);
                check(
                    copied == source
                        && Iterator::chain(before.iter(), after).all(|byte| *byte == OLD),
                )
            })
        })
    })
}

#[kunit_tests(secata_copy)]
mod suite {
    use super::*;

    #[test]
    fn a_read_copies_its_bytes_and_no_others() -> Result {
        check_copy(copy_out)
    }

    #[test]
    fn so_does_a_long_write() -> Result {
        check_copy(stream_in)
    }
}
