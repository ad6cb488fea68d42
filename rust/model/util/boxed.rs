// SPDX-License-Identifier: GPL-2.0

//! Plain data that is too large for the kernel's stack.

use crate::model::{Heap, NoMemory, TryVec};
use core::ops::{Deref, DerefMut};

/// One `T` on the heap. The vector always has exactly one item.
pub struct Boxed<H: Heap, T: Copy>(H::Vec<T>);

impl<H: Heap, T: Copy> Boxed<H, T> {
    #[inline(never)]
    pub fn copy_of(value: &T) -> Result<Self, NoMemory> {
        let mut boxed = Self(Default::default());
        boxed.0.try_extend(core::slice::from_ref(value))?;
        Ok(boxed)
    }
}

impl<H: Heap, T: Copy> Deref for Boxed<H, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0[0]
    }
}

impl<H: Heap, T: Copy> DerefMut for Boxed<H, T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0[0]
    }
}
