// SPDX-License-Identifier: GPL-2.0

//! The data of a command, read or written front to back.
//!
//! A block request's pages may belong to a running process, so Rust never gets a reference to
//! them. They are only copied or searched, through raw pointers.

use super::{
    compat::{bvec_done, zeroed_bytes},
    copy::{copy_out, fence, stream_in},
    ffi,
    heap::Kernel,
};
use crate::model::{Buffer, Crypto, Direction};
use core::{
    marker::PhantomData,
    ops::{Deref, DerefMut},
    ptr,
};
use kernel::{bindings, prelude::*};

/// A position in one slice, or in a chain of bios.
///
/// # Invariants
///
/// `left` bytes are valid for `'a`: `run` bytes at `at`, then `bio_left` bytes in the vectors
/// from `next_vec` on, then the rest in the bios from `next_bio` on.
#[derive(Clone)]
pub(super) struct Cursor<'a> {
    left: usize,
    at: *mut u8,
    run: usize,
    next_vec: *mut bindings::bio_vec,
    bio_left: usize,
    next_bio: *mut bindings::bio,
    _data: PhantomData<&'a ()>,
}

impl Cursor<'_> {
    fn over_bytes(at: *mut u8, len: usize) -> Self {
        Self {
            left: len,
            at,
            run: len,
            next_vec: ptr::null_mut(),
            bio_left: 0,
            next_bio: ptr::null_mut(),
            _data: PhantomData,
        }
    }

    /// # Safety
    ///
    /// `request` must be a read or a write that stays in flight for the cursor's lifetime.
    pub(super) unsafe fn over_request(request: *mut bindings::request) -> Self {
        // SAFETY: The request is in flight, so blk-mq neither frees it nor changes these fields.
        let (next_bio, len) = unsafe { ((*request).bio, (*request).__data_len) };
        // INVARIANT: A request's bios hold `__data_len` bytes.
        Self {
            left: len as usize,
            next_bio,
            ..Self::over_bytes(ptr::null_mut(), 0)
        }
    }

    /// Steps over up to `len` bytes, giving `visit` the address of each contiguous piece, the
    /// count of bytes before it, and its length. Returns the count of bytes visited.
    #[inline]
    pub(super) fn advance(
        &mut self,
        len: usize,
        mut visit: impl FnMut(*mut u8, usize, usize),
    ) -> usize {
        let len = len.min(self.left);
        let mut done = 0;
        while done < len {
            if self.run == 0 {
                // SAFETY: `done < len`, so bytes are left.
                unsafe { self.enter_next_vec() };
            }
            let piece = self.run.min(len - done);
            visit(self.at, done, piece);
            self.at = self.at.wrapping_add(piece);
            self.run -= piece;
            done += piece;
        }
        self.left -= len;
        len
    }

    /// # Safety
    ///
    /// The current run must be used up, and bytes must be left.
    #[inline]
    unsafe fn enter_next_vec(&mut self) {
        let mut skip = 0;
        // SAFETY: Bytes are left, so by the invariant there is a next vector, in this bio or in
        // the next. Without highmem, its pages are contiguous in the direct map.
        unsafe {
            if self.bio_left == 0 {
                let bio = self.next_bio;
                let iter = (*bio).bi_iter;
                self.next_bio = (*bio).bi_next;
                self.next_vec = (*bio).bi_io_vec.add(iter.bi_idx as usize);
                self.bio_left = iter.bi_size as usize;
                skip = bvec_done(&iter);
            }
            self.at = ffi::secata_bvec_virt(self.next_vec).cast::<u8>().add(skip);
            self.run = ((*self.next_vec).bv_len as usize - skip).min(self.bio_left);
            self.next_vec = self.next_vec.add(1);
        }
        self.bio_left -= self.run;
    }

    /// Steps over `len` bytes, giving them to `transfer` as iterators that are as long as they
    /// can be. `direction` is `ITER_SOURCE` or `ITER_DEST`.
    ///
    /// `transfer` returns how many bytes it moved, and gets a new iterator for the rest: a file
    /// system may leave the old one anywhere, and netfs does not advance it at all.
    pub(super) fn advance_by_iters(
        &mut self,
        mut len: usize,
        direction: u32,
        mut transfer: impl FnMut(*mut bindings::iov_iter) -> Result<usize>,
    ) -> Result {
        if len > self.left {
            return Err(EINVAL);
        }
        while len > 0 {
            let mut iter = bindings::iov_iter::default();
            let mut kvec = bindings::kvec::default();
            let piece;
            if self.run == 0 && self.bio_left == 0 {
                let bio = self.next_bio;
                // SAFETY: Bytes are left and the cursor is between bios, so `bio` is valid, and
                // its vectors from `bi_idx` on hold `skip + bi_size` bytes.
                unsafe {
                    let position = (*bio).bi_iter;
                    let first = (*bio).bi_io_vec.add(position.bi_idx as usize);
                    let skip = bvec_done(&position);
                    piece = len.min(position.bi_size as usize);
                    let (mut vecs, mut bytes) = (0, 0);
                    while bytes < skip + piece {
                        bytes += (*first.add(vecs)).bv_len as usize;
                        vecs += 1;
                    }
                    bindings::iov_iter_bvec(&mut iter, direction, first, vecs, piece);
                    iter.iov_offset = skip;
                }
            } else {
                if self.run == 0 {
                    // SAFETY: `len > 0`, so bytes are left.
                    unsafe { self.enter_next_vec() };
                }
                piece = len.min(self.run);
                kvec.iov_base = self.at.cast();
                kvec.iov_len = piece;
                // SAFETY: `kvec` describes valid bytes, and outlives the use of `iter`.
                unsafe { bindings::iov_iter_kvec(&mut iter, direction, &kvec, 1, piece) };
            }
            match transfer(&mut iter)? {
                0 => return Err(EIO),
                moved => len -= self.advance(moved.min(piece), |_, _, _| ()),
            }
        }
        Ok(())
    }
}

/// Whether the `len` bytes at `start` are all zero. They may be changing meanwhile, and one that
/// stays other than zero is never missed.
///
/// # Safety
///
/// `start` must be valid for reading `len` initialised bytes.
#[inline(always)]
pub(super) unsafe fn is_zeros(start: *const u8, len: usize) -> bool {
    // SAFETY: Neither read goes past `len` bytes. The first byte settles nearly every case, and so
    // saves a call.
    unsafe { len == 0 || (start.read_volatile() == 0 && scan_for_zeros(start, len)) }
}

/// `memchr_inv` would not do. It reads a word again that was not zero, and if that has been cleared
/// meanwhile it takes all the rest for zeros.
///
/// # Safety
///
/// As for [`is_zeros`].
#[inline(never)]
unsafe fn scan_for_zeros(start: *const u8, len: usize) -> bool {
    const WORDS: usize = 8;
    const STRIDE: usize = size_of::<[u64; WORDS]>();
    let head = start.align_offset(align_of::<u64>()).min(len);
    let tail = len - (len - head) % STRIDE;
    // SAFETY: Every read is inside the `len` bytes, and the words from `head` on are aligned.
    unsafe {
        let byte_is_zero = |at| start.add(at).read_volatile() == 0;
        let stride_is_zero = |at| {
            let words = start.add(at).cast::<u64>();
            (0..WORDS).fold(0, |bits, word| bits | words.add(word).read_volatile()) == 0
        };
        (head..tail).step_by(STRIDE).all(stride_is_zero)
            && Iterator::chain(0..head, tail..len).all(byte_is_zero)
    }
}

/// Data on its way from the host. Its cursor's bytes are readable.
#[derive(Clone)]
pub(crate) struct Source<'a>(pub(super) Cursor<'a>);

impl<'a> Source<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self(Cursor::over_bytes(bytes.as_ptr().cast_mut(), bytes.len()))
    }

    pub(crate) fn left(&self) -> usize {
        self.0.left
    }

    /// Copies up to `len` bytes to `to`, and returns how many there were.
    ///
    /// # Safety
    ///
    /// `to` must be valid for writing `len` bytes, and must not overlap the source.
    #[inline]
    unsafe fn take_raw(&mut self, to: *mut u8, len: usize) -> usize {
        self.0.advance(len, |from, done, piece| {
            // SAFETY: The piece is a source's, so it is readable. `done + piece <= len`, so the
            // copy stays in the `len` bytes at `to`, which do not overlap it.
            unsafe { bindings::memcpy(to.add(done).cast(), from.cast(), piece) };
        })
    }

    /// As `take_raw`, to memory that will not be read soon.
    ///
    /// # Safety
    ///
    /// As for `take_raw`.
    #[inline]
    pub(super) unsafe fn store_raw(&mut self, to: *mut u8, len: usize) -> usize {
        // Below this, the fence would cost more than the stores save.
        const LEAST_TO_STREAM: usize = 64 << 10;
        if len < LEAST_TO_STREAM {
            // SAFETY: The caller vouches for `to`.
            return unsafe { self.take_raw(to, len) };
        }
        let copied = self.0.advance(len, |from, done, piece| {
            // SAFETY: As in `take_raw`, and the fence comes next.
            unsafe { stream_in(to.add(done), from, piece) };
        });
        fence();
        copied
    }

    /// Whether the next `len` bytes are all zero. It takes none of them.
    pub(crate) fn starts_with_zeros(&self, len: usize) -> bool {
        let mut zeros = true;
        self.0.clone().advance(len, |start, _, piece| {
            // SAFETY: The piece is a source's, so it is readable.
            zeros = zeros && unsafe { is_zeros(start, piece) };
        });
        zeros
    }

    pub(crate) fn skip(&mut self, len: usize) {
        self.0.advance(len, |_, _, _| ());
    }

    /// Fills `bytes`, as far as the data goes.
    pub(crate) fn take(&mut self, bytes: &mut [u8]) {
        // SAFETY: `bytes` is borrowed exclusively, so it is writable and the source cannot cover
        // it.
        unsafe { self.take_raw(bytes.as_mut_ptr(), bytes.len()) };
    }
}

/// Room for data on its way to the host. Its cursor's bytes are writable.
pub(crate) struct Sink<'a>(pub(super) Cursor<'a>);

impl<'a> Sink<'a> {
    pub(crate) fn new(bytes: &'a mut [u8]) -> Self {
        Self(Cursor::over_bytes(bytes.as_mut_ptr(), bytes.len()))
    }

    pub(crate) fn left(&self) -> usize {
        self.0.left
    }

    /// Appends up to `len` bytes from `from`.
    ///
    /// # Safety
    ///
    /// `from` must be valid for reading `len` initialised bytes, and must not overlap the sink.
    #[inline]
    pub(super) unsafe fn put_raw(&mut self, from: *const u8, len: usize) {
        self.0.advance(len, |to, done, piece| {
            // SAFETY: The piece is a sink's, so it is writable. `done + piece <= len`, so the copy
            // stays in the `len` bytes at `from`, which do not overlap it.
            unsafe { copy_out(to, from.add(done), piece) };
        });
    }

    /// Appends `bytes`, as far as there is room.
    pub(crate) fn put(&mut self, bytes: &[u8]) {
        // SAFETY: `bytes` is readable, and a sink never covers memory that is borrowed shared.
        unsafe { self.put_raw(bytes.as_ptr(), bytes.len()) }
    }

    pub(crate) fn put_zeros(&mut self, len: usize) {
        self.0.advance(len, |to, _, piece| {
            // SAFETY: The piece is `piece` bytes of a sink's cursor, which are writable.
            unsafe { bindings::memset(to.cast(), 0, piece) };
        });
    }
}

/// The data phase of a command.
pub(crate) enum Data<'a> {
    None,
    In(Sink<'a>),
    Out(Source<'a>),
}

impl<'a> Data<'a> {
    pub(crate) fn over(bytes: &'a mut [u8], direction: Direction) -> Self {
        match direction {
            Direction::In => Self::In(Sink::new(bytes)),
            Direction::Out => Self::Out(Source::new(bytes)),
            Direction::None => Self::None,
        }
    }
}

impl Buffer for Data<'_> {
    fn direction(&self) -> Direction {
        match self {
            Self::None => Direction::None,
            Self::In(_) => Direction::In,
            Self::Out(_) => Direction::Out,
        }
    }

    fn left(&self) -> usize {
        match self {
            Self::None => 0,
            Self::In(sink) => sink.left(),
            Self::Out(source) => source.left(),
        }
    }

    fn put(&mut self, bytes: &[u8]) {
        if let Self::In(sink) = self {
            sink.put(bytes);
        }
    }

    fn put_zeros(&mut self, len: usize) {
        if let Self::In(sink) = self {
            sink.put_zeros(len);
        }
    }

    fn take(&mut self, bytes: &mut [u8]) {
        if let Self::Out(source) = self {
            source.take(bytes);
        }
    }

    fn skip(&mut self, len: usize) {
        if let Self::Out(source) = self {
            source.skip(len);
        }
    }
}

/// A heap buffer for passwords and user data: it is wiped before it is freed.
pub(crate) struct Bounce(KVVec<u8>);

impl Bounce {
    pub(crate) fn zeroed(len: usize) -> Result<Self> {
        Ok(Self(zeroed_bytes(len, GFP_KERNEL | __GFP_NOWARN)?))
    }
}

impl Deref for Bounce {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl DerefMut for Bounce {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.0
    }
}

impl Drop for Bounce {
    fn drop(&mut self) {
        Kernel::wipe(&mut self.0);
    }
}
