// SPDX-License-Identifier: GPL-2.0

//! Bytes that must not be left in freed memory.

use crate::model::{NoMemory, Platform, TryVec};
use core::ops::{Deref, DerefMut};

/// A user's data or a password. It never moves, and is overwritten before it is freed.
pub struct Secret<P: Platform>(P::Vec<u8>);

impl<P: Platform> Default for Secret<P> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<P: Platform> Secret<P> {
    pub fn zeroed(len: usize) -> Result<Self, NoMemory> {
        let mut secret = Self::default();
        secret.0.try_resize(len, 0)?;
        Ok(secret)
    }
}

impl<P: Platform> Deref for Secret<P> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl<P: Platform> DerefMut for Secret<P> {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

impl<P: Platform> Drop for Secret<P> {
    fn drop(&mut self) {
        P::wipe(&mut self.0);
    }
}
