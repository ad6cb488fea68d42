// SPDX-License-Identifier: GPL-2.0

//! What the model takes from wherever it is built: hashes, randomness and memory.

use core::ops::{Deref, DerefMut};

pub type Digest = [u8; 32];

pub trait Crypto {
    fn hmac_sha256(key: &[u8], data: &[u8]) -> Digest;

    /// Compares in constant time.
    fn digests_match(a: &Digest, b: &Digest) -> bool;

    /// The CRC-32 of zlib and Ethernet.
    fn crc32(data: &[u8]) -> u32;

    fn random<const N: usize>() -> [u8; N];

    /// Zeroes `bytes` in a way that the compiler cannot drop.
    fn wipe(bytes: &mut [u8]);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoMemory;

/// A vector that may fail to grow, and is then unchanged.
pub trait TryVec<T>: Default + DerefMut<Target = [T]> {
    fn try_extend(&mut self, items: &[T]) -> Result<(), NoMemory>;

    fn try_resize(&mut self, len: usize, filler: T) -> Result<(), NoMemory>;

    fn truncate(&mut self, len: usize);
}

pub trait Heap {
    type Vec<T: Copy>: TryVec<T>;

    /// A counted reference.
    type Shared<T: 'static>: Clone + Deref<Target = T>;

    fn share<T: 'static>(value: T) -> Result<Self::Shared<T>, NoMemory>;
}

pub trait Platform: Crypto + Heap + 'static {}

impl<P: Crypto + Heap + 'static> Platform for P {}
