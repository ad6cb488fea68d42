// SPDX-License-Identifier: GPL-2.0

//! A pointer that is filled without a lock.

use core::{marker::PhantomData, ptr};
use kernel::{
    prelude::*,
    sync::atomic::{Acquire, Atomic, Full},
};

/// An optional box that can be filled through `&self`, but emptied only through `&mut self`.
/// A reader therefore needs neither a lock nor RCU.
///
/// # Invariants
///
/// The pointer is null, or comes from [`KBox::into_raw`] and is owned by the slot.
#[repr(transparent)]
pub(crate) struct Slot<T>(Atomic<*mut c_void>, PhantomData<*mut T>);

// SAFETY: The slot owns its `T`.
unsafe impl<T: Send> Send for Slot<T> {}
// SAFETY: A shared slot hands out `&T`, and takes in a `T` from any thread.
unsafe impl<T: Send + Sync> Sync for Slot<T> {}
// SAFETY: All zeros is the null pointer, an empty slot.
unsafe impl<T> Zeroable for Slot<T> {}

impl<T> Slot<T> {
    pub(crate) const fn empty() -> Self {
        Self(Atomic::new(ptr::null_mut()), PhantomData)
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: By the invariant the pointer is null or valid, and `&self` keeps it in place.
        // The load pairs with the exchange in `fill`.
        unsafe { self.0.load(Acquire).cast::<T>().as_ref() }
    }

    /// Fills the slot if it is empty. Returns what it now holds, and `value` if that came too late.
    pub(crate) fn fill(&self, value: KBox<T>) -> (&T, Option<KBox<T>>) {
        let new = KBox::into_raw(value);
        match self.0.cmpxchg(ptr::null_mut(), new.cast(), Full) {
            // SAFETY: The slot owns `new` now, and `&self` keeps it in place.
            Ok(_) => (unsafe { &*new }, None),
            // SAFETY: `new` was not published. The slot is full, and stays so while `&self` lives;
            // it is loaded again because a failed exchange orders nothing.
            Err(_) => unsafe {
                let winner = self.0.load(Acquire).cast::<T>();
                (&*winner, Some(KBox::from_raw(new)))
            },
        }
    }

    pub(crate) fn get_mut(&mut self) -> Option<&mut T> {
        // SAFETY: By the invariant the pointer is null or valid, and the slot is exclusive.
        unsafe { self.0.get_mut().cast::<T>().as_mut() }
    }

    pub(crate) fn take(&mut self) -> Option<KBox<T>> {
        let old = core::mem::replace(self.0.get_mut(), ptr::null_mut());
        // SAFETY: By the invariant the pointer came from a box, which the slot has given up.
        (!old.is_null()).then(|| unsafe { KBox::from_raw(old.cast()) })
    }
}

impl<T> Drop for Slot<T> {
    fn drop(&mut self) {
        self.take();
    }
}
