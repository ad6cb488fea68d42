// SPDX-License-Identifier: GPL-2.0

//! The model's platform on the host. Every run is the same, so that a failure can be repeated.

use crate::model::{Crypto, Digest, Fill, Heap, NoMemory, TryVec};
use hmac::{Hmac, Mac};
use sha2::Sha256;
use std::{cell::Cell, rc::Rc};

thread_local! {
    static DRAWS: Cell<u64> = const { Cell::new(0) };
    static ALLOCATIONS_BEFORE_FAILURE: Cell<Option<u8>> = const { Cell::new(None) };
}

pub enum Userspace {}

impl Userspace {
    /// Starts this thread's random numbers again, and lets every allocation succeed.
    pub fn restart() {
        DRAWS.set(0);
        Self::fail_allocation(None);
    }

    /// Makes one allocation on this thread fail, after `after` more that succeed.
    pub fn fail_allocation(after: Option<u8>) {
        ALLOCATIONS_BEFORE_FAILURE.set(after);
    }
}

fn allocate() -> Result<(), NoMemory> {
    let left = ALLOCATIONS_BEFORE_FAILURE.get();
    ALLOCATIONS_BEFORE_FAILURE.set(left.and_then(|left| left.checked_sub(1)));
    match left {
        Some(0) => Err(NoMemory),
        _ => Ok(()),
    }
}

impl Crypto for Userspace {
    fn hmac_sha256(key: &[u8], data: &[u8]) -> Digest {
        let hmac = Hmac::<Sha256>::new_from_slice(key).expect("HMAC takes a key of any length");
        hmac.chain_update(data).finalize().into_bytes().into()
    }

    /// The simulator guards no real secret, so this need not take constant time.
    fn digests_match(a: &Digest, b: &Digest) -> bool {
        a == b
    }

    fn crc32(data: &[u8]) -> u32 {
        crc32fast::hash(data)
    }

    fn random<const N: usize>() -> [u8; N] {
        let mut bytes = [0; N];
        Fill::Noise(DRAWS.replace(DRAWS.get() + 1)).paint(0, &mut bytes);
        bytes
    }

    fn wipe(bytes: &mut [u8]) {
        bytes.fill(0);
        std::hint::black_box(bytes);
    }
}

impl Heap for Userspace {
    type Vec<T: Copy> = Vec<T>;
    type Shared<T: 'static> = Rc<T>;

    fn share<T: 'static>(value: T) -> Result<Rc<T>, NoMemory> {
        allocate().map(|()| Rc::new(value))
    }
}

impl<T: Copy> TryVec<T> for Vec<T> {
    fn try_extend(&mut self, items: &[T]) -> Result<(), NoMemory> {
        allocate().map(|()| self.extend_from_slice(items))
    }

    fn try_resize(&mut self, len: usize, filler: T) -> Result<(), NoMemory> {
        allocate().map(|()| self.resize(len, filler))
    }

    fn truncate(&mut self, len: usize) {
        Vec::truncate(self, len);
    }
}
