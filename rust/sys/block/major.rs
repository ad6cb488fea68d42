// SPDX-License-Identifier: GPL-2.0

//! The disks' device numbers.

use kernel::{
    bindings,
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

pub(crate) const MAX_DISKS: usize = 256;

/// The [`StaleDisk`]s of each disk number. It is static, so that a last close frees nothing shared.
static STALE_DISKS: [Atomic<u32>; MAX_DISKS] = [const { Atomic::new(0) }; MAX_DISKS];

/// A block major. Tools guess a disk's kind from it, so the shared extended one will not do.
pub(crate) struct Major {
    pub(super) number: u32,
    name: &'static CStr,
}

impl Major {
    pub(crate) fn register(name: &'static CStr) -> Result<Self> {
        // SAFETY: `name` is a C string, and 0 asks for a free major.
        let number = unsafe { bindings::__register_blkdev(0, name.as_char_ptr(), None) };
        let number = u32::try_from(number).map_err(|_| Error::from_errno(number))?;
        Ok(Self { number, name })
    }
}

impl Drop for Major {
    fn drop(&mut self) {
        // SAFETY: `register` took this major under this name, and each disk that uses it keeps
        // `self` alive.
        unsafe { bindings::unregister_blkdev(self.number, self.name.as_char_ptr()) }
    }
}

/// A disk that was removed while it was mounted, or otherwise claimed, and is still open.
///
/// The kernel finds a mounted file system by its device number alone. So while this lasts, mounting
/// a new disk with the same number gives the old, dead file system.
pub(crate) struct StaleDisk(&'static Atomic<u32>);

impl StaleDisk {
    pub(super) fn new(number: usize) -> Option<Self> {
        let count = STALE_DISKS.get(number)?;
        count.add(1, Relaxed);
        Some(Self(count))
    }

    pub(crate) fn has_number(number: usize) -> bool {
        STALE_DISKS
            .get(number)
            .is_some_and(|count| count.load(Relaxed) > 0)
    }
}

impl Drop for StaleDisk {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Relaxed);
    }
}
