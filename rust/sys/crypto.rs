// SPDX-License-Identifier: GPL-2.0

//! Hashes, checksums and randomness from the kernel's library.

use super::{ffi, heap::Kernel};
use crate::model::{Crypto, Digest};
use kernel::bindings;

impl Crypto for Kernel {
    fn hmac_sha256(key: &[u8], data: &[u8]) -> Digest {
        let mut digest = Digest::default();
        // SAFETY: `key` and `data` are slices, passed with their own lengths, and `digest` has the size
        // of a SHA-256 digest.
        unsafe {
            ffi::hmac_sha256_usingrawkey(
                key.as_ptr(),
                key.len(),
                data.as_ptr(),
                data.len(),
                digest.as_mut_ptr(),
            );
        }
        digest
    }

    fn digests_match(a: &Digest, b: &Digest) -> bool {
        // SAFETY: Both arrays have the length given.
        unsafe { ffi::__crypto_memneq(a.as_ptr().cast(), b.as_ptr().cast(), a.len()) == 0 }
    }

    fn crc32(data: &[u8]) -> u32 {
        // SAFETY: The call only reads the `data.len()` bytes of the slice.
        !unsafe { ffi::crc32_le(!0, data.as_ptr().cast(), data.len()) }
    }

    fn random<const N: usize>() -> [u8; N] {
        let mut bytes = [0; N];
        // SAFETY: The array is exclusive, and has the `N` bytes that the call writes.
        unsafe { bindings::get_random_bytes(bytes.as_mut_ptr().cast(), N) };
        bytes
    }

    fn wipe(bytes: &mut [u8]) {
        // SAFETY: The slice is exclusive, and has the `bytes.len()` bytes that the call writes.
        unsafe { ffi::secata_memzero_explicit(bytes.as_mut_ptr().cast(), bytes.len()) }
    }
}
