// SPDX-License-Identifier: GPL-2.0

//! The kernel's memory, for the model.

use crate::model::{Heap, NoMemory, RangeError, TryVec};
use kernel::{alloc::Flags, prelude::*, sync::Arc};

/// The model's platform inside the module.
pub(crate) enum Kernel {}

impl Heap for Kernel {
    type Vec<T: Copy> = KVVec<T>;
    type Shared<T: 'static> = Arc<T>;

    fn share<T: 'static>(value: T) -> Result<Arc<T>, NoMemory> {
        Arc::new(value, flags()).map_err(|_| NoMemory)
    }
}

/// The model reports its own failures.
fn flags() -> Flags {
    GFP_KERNEL | __GFP_NOWARN
}

impl<T: Copy> TryVec<T> for KVVec<T> {
    fn try_extend(&mut self, items: &[T]) -> Result<(), NoMemory> {
        self.extend_from_slice(items, flags()).map_err(|_| NoMemory)
    }

    fn try_resize(&mut self, len: usize, filler: T) -> Result<(), NoMemory> {
        self.resize(len, filler, flags()).map_err(|_| NoMemory)
    }

    fn truncate(&mut self, len: usize) {
        KVVec::truncate(self, len);
    }
}

impl From<NoMemory> for Error {
    fn from(_: NoMemory) -> Self {
        ENOMEM
    }
}

impl From<RangeError> for Error {
    fn from(error: RangeError) -> Self {
        match error {
            RangeError::TooMany => ENOSPC,
            RangeError::NoMemory => ENOMEM,
        }
    }
}
