// SPDX-License-Identifier: GPL-2.0

//! Overwrites much memory with zeros, as fast as the CPU can.
//!
//! An ordinary store reads its cache line first, and evicts another to keep it. A non-temporal
//! store does neither, which suits memory that is about to be freed.

#[cfg_attr(not(CONFIG_X86_64), path = "wipe/generic.rs")]
#[cfg_attr(CONFIG_X86_64, path = "wipe/x86.rs")]
mod arch;
#[cfg(secata_kunit)]
mod tests;

use super::ffi;
use arch::VectorLoop;

/// The FPU is held for at most so many bytes, which take some 20 µs, and so many pieces.
const STRETCH_BYTES: usize = 256 << 10;
const STRETCH_PIECES: usize = 32;

/// A way to overwrite memory that this CPU can run.
#[derive(Clone, Copy)]
pub(crate) struct Wiper(Option<VectorLoop>);

impl Wiper {
    pub(crate) fn fastest() -> Self {
        Self(VectorLoop::usable().next())
    }

    pub(crate) fn name(self) -> &'static str {
        self.0.map_or("memset", VectorLoop::name)
    }

    /// When it returns, every CPU sees the zeros. The compiler never leaves them out.
    pub(crate) fn wipe<'a>(self, pieces: impl Iterator<Item = &'a mut [u8]>) {
        let Some(vector_loop) = self.0 else {
            return pieces.for_each(memzero);
        };
        // The iterator might sleep, so it must not run while the FPU is held.
        let mut stretch: [&mut [u8]; STRETCH_PIECES] = Default::default();
        let (mut count, mut bytes) = (0, 0);
        for piece in pieces.flat_map(|piece| piece.chunks_mut(STRETCH_BYTES)) {
            if count == STRETCH_PIECES || bytes + piece.len() > STRETCH_BYTES {
                vector_loop.zero(&mut stretch[..count]);
                (count, bytes) = (0, 0);
            }
            bytes += piece.len();
            stretch[count] = piece;
            count += 1;
        }
        vector_loop.zero(&mut stretch[..count]);
    }
}

pub(super) fn memzero(bytes: &mut [u8]) {
    // SAFETY: `bytes` is borrowed exclusively, so all of it is writable.
    unsafe { ffi::secata_memzero_explicit(bytes.as_mut_ptr().cast(), bytes.len()) }
}
