// SPDX-License-Identifier: GPL-2.0

//! Pointers that are filled without a lock.

use super::page_allocator::PageAllocator;
use core::{marker::PhantomData, ptr};
use kernel::{
    alloc::{allocator::Kmalloc, Allocator},
    prelude::*,
    sync::atomic::{Acquire, Atomic, Full},
};

/// An optional box that can be filled through `&self`, but emptied only through `&mut self`.
/// A reader therefore needs neither a lock nor RCU.
///
/// # Invariants
///
/// The pointer is null, or comes from `Box::<T, A>::into_raw` and is owned by the slot.
#[repr(transparent)]
pub(crate) struct Slot<T, A: Allocator = Kmalloc>(Atomic<*mut T>, PhantomData<fn() -> A>);

// SAFETY: The slot owns its `T`, so sending it sends only that.
unsafe impl<T: Send, A: Allocator> Send for Slot<T, A> {}
// SAFETY: A shared slot hands out `&T`, and takes in a `T` from any thread.
unsafe impl<T: Send + Sync, A: Allocator> Sync for Slot<T, A> {}
// SAFETY: All zeros is the null pointer, an empty slot.
unsafe impl<T, A: Allocator> Zeroable for Slot<T, A> {}

impl<T, A: Allocator> Slot<T, A> {
    pub(crate) const fn empty() -> Self {
        Self(Atomic::new(ptr::null_mut()), PhantomData)
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<&T> {
        // SAFETY: By the invariant the pointer is null or valid, and `&self` keeps it in place.
        // The load pairs with the exchange in `fill`.
        unsafe { self.0.load(Acquire).as_ref() }
    }

    /// Fills the slot if it is empty. Returns what it now holds, and `value` if that came too late.
    pub(crate) fn fill(&self, value: Box<T, A>) -> (&T, Option<Box<T, A>>) {
        let new = Box::into_raw(value);
        match self.0.cmpxchg(ptr::null_mut(), new, Full) {
            // SAFETY: The slot owns `new` now, and `&self` keeps it in place.
            Ok(_) => (unsafe { &*new }, None),
            // SAFETY: `new` was not published. The slot is full, and stays so while `&self` lives;
            // it is loaded again because a failed exchange orders nothing.
            Err(_) => unsafe {
                let winner = self.0.load(Acquire);
                (&*winner, Some(Box::from_raw(new)))
            },
        }
    }

    pub(crate) fn get_mut(&mut self) -> Option<&mut T> {
        // SAFETY: By the invariant the pointer is null or valid, and the slot is exclusive.
        unsafe { self.0.get_mut().as_mut() }
    }

    pub(crate) fn take(&mut self) -> Option<Box<T, A>> {
        let old = core::mem::replace(self.0.get_mut(), ptr::null_mut());
        // SAFETY: By the invariant the pointer came from a box, which the slot has given up.
        (!old.is_null()).then(|| unsafe { Box::from_raw(old) })
    }
}

impl<T, A: Allocator> Drop for Slot<T, A> {
    fn drop(&mut self) {
        self.take();
    }
}

pub(crate) enum Either<A, B> {
    Left(A),
    Right(B),
}

/// A [`Slot`] for one of two types. The pointer says which, so finding out costs no cache miss.
///
/// # Invariants
///
/// The pointer is null, or is owned by the slot: it is that of a `Box<A, PageAllocator>`, or
/// that of a `KBox<B>` with its lowest bit set.
#[repr(transparent)]
pub(crate) struct EitherSlot<A, B>(Atomic<*mut c_void>, PhantomData<*mut (A, B)>);

// SAFETY: The slot owns its `A` or `B`, so sending it sends only that.
unsafe impl<A: Send, B: Send> Send for EitherSlot<A, B> {}
// SAFETY: A shared slot hands out `&A` or `&B`, and takes in either from any thread.
unsafe impl<A: Send + Sync, B: Send + Sync> Sync for EitherSlot<A, B> {}
// SAFETY: All zeros is the null pointer, an empty slot.
unsafe impl<A, B> Zeroable for EitherSlot<A, B> {}

type Boxed<A, B> = Either<Box<A, PageAllocator>, KBox<B>>;

impl<A, B> EitherSlot<A, B> {
    #[inline]
    fn untag(pointer: *mut c_void) -> Option<Either<*mut A, *mut B>> {
        const { assert!(align_of::<A>() > 1 && align_of::<B>() > 1) };
        match pointer as usize {
            0 => None,
            address if address & 1 == 0 => Some(Either::Left(pointer.cast())),
            _ => Some(Either::Right(pointer.wrapping_byte_sub(1).cast())),
        }
    }

    /// # Safety
    ///
    /// `pointer` must be null, or be that of a box as the type's invariant has it. Nothing may use
    /// it afterwards.
    unsafe fn own(pointer: *mut c_void) -> Option<Boxed<A, B>> {
        // SAFETY: `untag` gives back the pointer of the box, with its type, and the box has no
        // other owner.
        Self::untag(pointer).map(|pointer| unsafe {
            match pointer {
                Either::Left(a) => Either::Left(Box::from_raw(a)),
                Either::Right(b) => Either::Right(KBox::from_raw(b)),
            }
        })
    }

    #[inline]
    pub(crate) fn get(&self) -> Option<Either<&A, &B>> {
        // SAFETY: By the invariant the pointer is that of a live box, which only `&mut self` can
        // take out. The load pairs with the exchange in `fill`.
        Self::untag(self.0.load(Acquire)).map(|pointer| unsafe {
            match pointer {
                Either::Left(a) => Either::Left(&*a),
                Either::Right(b) => Either::Right(&*b),
            }
        })
    }

    /// Fills the slot if it is empty, and returns `value` if that came too late.
    pub(crate) fn fill(&self, value: Boxed<A, B>) -> Option<Boxed<A, B>> {
        let new = match value {
            Either::Left(a) => Box::into_raw(a).cast::<c_void>(),
            Either::Right(b) => KBox::into_raw(b).cast::<c_void>().wrapping_byte_add(1),
        };
        self.0.cmpxchg(ptr::null_mut(), new, Full).err()?;
        // SAFETY: `new` was tagged above, and the failed exchange did not publish it.
        unsafe { Self::own(new) }
    }

    pub(crate) fn get_mut(&mut self) -> Option<Either<&mut A, &mut B>> {
        // SAFETY: By the invariant the pointer is valid, and the slot is exclusive.
        Self::untag(*self.0.get_mut()).map(|pointer| unsafe {
            match pointer {
                Either::Left(a) => Either::Left(&mut *a),
                Either::Right(b) => Either::Right(&mut *b),
            }
        })
    }

    pub(crate) fn take(&mut self) -> Option<Boxed<A, B>> {
        // SAFETY: By the invariant the slot owned the pointer, and it now holds null instead.
        unsafe { Self::own(core::mem::replace(self.0.get_mut(), ptr::null_mut())) }
    }
}

impl<A, B> Drop for EitherSlot<A, B> {
    fn drop(&mut self) {
        self.take();
    }
}
