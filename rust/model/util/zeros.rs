// SPDX-License-Identifier: GPL-2.0

//! Telling blank bytes from data.

/// It compares a word at a time, since the kernel's build has no vector instructions.
pub fn is_zeros(bytes: &[u8]) -> bool {
    let mut words = bytes.chunks_exact(8);
    words.remainder().iter().all(|byte| *byte == 0) && words.all(|word| word == [0; 8])
}
