// SPDX-License-Identifier: GPL-2.0

//! A drive in a raw image file.

use super::{Contents, Run};
use crate::{
    model::{util::is_zeros, Fill, Provisioning},
    sys::{
        buffer::{Bounce, Sink, Source},
        compat::EOPNOTSUPP,
        file::{File, Kind},
        host_lock::HostLock,
        log::{refusal, Refusal},
        task::cond_resched,
    },
};
use core::ops::Range;
use kernel::{
    error::to_result,
    prelude::*,
    sync::{
        atomic::{Atomic, AtomicFlag, Relaxed},
        Arc,
    },
};

/// What an erase worker claims at a time.
const PIECE: u64 = 32 << 20;
/// What it writes at a time, and so how soon it can halt.
pub(super) const CHUNK: usize = 128 << 10;
/// What it sends to the storage at a time.
const SLICE: u64 = 2 << 20;
const SECTOR: u64 = 512;
/// The smallest hole of the usual file systems.
const BLOCK: usize = 4096;

/// An image that no other drive can open.
pub(crate) struct Image {
    file: Arc<File>,
    _host_lock: Option<HostLock>,
    /// After a failed write-back the page cache may show zeros that the storage lacks.
    cache_in_doubt: AtomicFlag,
    /// The errno of a read or a search for holes that an erase did without, or 0.
    failed_read: Atomic<i32>,
}

impl Image {
    pub(crate) fn open(path: &CStr) -> Result<Self, Refusal> {
        let explain = |error: Error| match error {
            ENOENT => refusal!(
                error,
                "the image is missing; make it first, as with truncate(1)"
            ),
            EROFS | EPERM | EACCES => refusal!(error, "the image is read-only"),
            _ => refusal!(error, "the image cannot be opened: {error:?}"),
        };
        match Kind::of(path).map_err(explain)? {
            // Root may write any file, but one with no write permission is meant to stay as it is.
            Kind::Regular { writable: false } => return Err(explain(EROFS)),
            Kind::Regular { writable: true } => (),
            Kind::Directory => return Err(refusal!(EISDIR, "it is a directory")),
            Kind::Other => return Err(refusal!(EINVAL, "it is not a regular file")),
        }
        let file = File::open(path).map_err(explain)?;
        file.try_lock().map_err(|error| match error {
            EAGAIN => refusal!(EBUSY, "the image is in use by another drive or program"),
            _ => refusal!(error, "the image cannot be locked: {error:?}"),
        })?;
        let host_lock = HostLock::take(&file).map_err(|error| match error {
            EAGAIN => refusal!(
                EBUSY,
                "the image is in use by another guest, or on the host"
            ),
            _ => refusal!(error, "the image cannot be locked on the host: {error:?}"),
        })?;
        Ok(Self {
            _host_lock: host_lock,
            ..Self::unlocked(file)?
        })
    }

    /// For a file that belongs to another image, whose locks keep other drives out.
    pub(crate) fn unlocked(file: File) -> Result<Self> {
        Ok(Self {
            file: Arc::new(file, GFP_KERNEL)?,
            _host_lock: None,
            cache_in_doubt: AtomicFlag::new(false),
            failed_read: Atomic::new(0),
        })
    }

    pub(crate) fn file(&self) -> &Arc<File> {
        &self.file
    }

    /// Makes `range` durable, or all of the image.
    pub(super) fn sync(&self, range: Option<Range<u64>>) -> Result {
        let synced = range.map_or_else(|| self.file.sync(), |range| self.file.sync_range(range));
        synced.inspect_err(|_| self.cache_in_doubt.store(true, Relaxed))
    }

    /// Lets the storage work on `range` ahead of a sync, or on its front if it is `halted`.
    pub(super) fn start_writeback(
        &self,
        mut range: Range<u64>,
        halted: &dyn Fn() -> bool,
    ) -> Result {
        while !range.is_empty() && !halted() {
            let slice = range.start..range.end.min(range.start + SLICE);
            range.start = slice.end;
            match self.file.start_writeback(slice) {
                // The pages stay dirty, and a sync waits for the memory.
                Ok(()) | Err(ENOMEM) => (),
                // 9p may have dropped the pages, and would not tell a sync of that.
                Err(error) => {
                    self.cache_in_doubt.store(true, Relaxed);
                    return Err(error);
                }
            }
        }
        Ok(())
    }

    pub(crate) fn is_qcow2(&self) -> Result<bool, Refusal> {
        let mut magic = [0; 4];
        let len = self.file.size().min(magic.len() as u64);
        self.file
            .read(0..len, &mut Sink::new(&mut magic))
            .map_err(|error| refusal!(error, "the image cannot be read: {error:?}"))?;
        Ok(magic == *b"QFI\xfb")
    }

    /// Where the hole at the front of `range` ends, which is at its start if there is none. Unlike
    /// the search for the next hole, this takes no longer for more data.
    pub(super) fn hole_end(&self, range: Range<u64>) -> Result<u64> {
        let data = self.file.next_data(range.start)?.unwrap_or(range.end);
        Ok((data - data % SECTOR).max(range.start).min(range.end))
    }

    /// The first run of data or of holes in `range`. On a file system that cannot report holes, all
    /// of it counts as stored.
    pub(super) fn first_run(&self, range: Range<u64>) -> Result<Run> {
        let start = range.start;
        let data = self.file.next_data(start)?.unwrap_or(range.end);
        let (contents, end) = if data >= start + SECTOR {
            (Contents::Unstored(Fill::Zeros), data - data % SECTOR)
        } else {
            let hole = self.file.next_hole(data)?.filter(|hole| *hole > start);
            (
                Contents::Stored,
                hole.map_or(range.end, |hole| hole.next_multiple_of(SECTOR)),
            )
        };
        Ok(Run {
            bytes: start..end.min(range.end),
            contents,
        })
    }

    /// Takes the front off `range`, and returns the part of it that `clear` must work on.
    ///
    /// Holes are stepped over, so that a sparse image stays sparse and costs only its data. A
    /// pattern is the exception: other programs could not see it in a hole.
    pub(super) fn next_piece(
        &self,
        range: &mut Range<u64>,
        fill: Fill,
        provisioning: Provisioning,
    ) -> Range<u64> {
        let mut start = range.start;
        if !matches!(fill, Fill::Pattern(_)) {
            start = self
                .or_do_without(self.hole_end(range.clone()))
                .unwrap_or(start);
        }
        let mut end = range.end.min(start + PIECE);
        if matches!(fill, Fill::Noise(_)) || provisioning == Provisioning::Keep {
            let found = self.or_do_without(self.file.next_hole(start));
            let hole = found.flatten().filter(|hole| *hole > start);
            end = hole.map_or(end, |hole| end.min(hole.next_multiple_of(SECTOR)));
        }
        range.start = end;
        start..end
    }

    /// Makes `piece` read as `fill`, and takes off it what is done: all, unless it is `halted`.
    pub(super) fn clear(
        &self,
        piece: &mut Range<u64>,
        fill: Fill,
        provisioning: Provisioning,
        halted: &dyn Fn() -> bool,
    ) -> Result {
        // `FALLOC_FL_ZERO_RANGE` would keep the space, but `next_piece` would then take it for a
        // hole.
        let punches = fill == Fill::Zeros && provisioning == Provisioning::Unmap;
        if piece.is_empty() || (punches && self.try_punch(piece.clone())?) {
            piece.start = piece.end;
            return Ok(());
        }
        let mut buffer = Bounce::zeroed(CHUNK)?;
        // A pattern is the same in every chunk.
        let is_painted = matches!(fill, Fill::Pattern(_));
        if is_painted {
            fill.paint(0, &mut buffer);
        }
        loop {
            let chunk = piece.start..piece.end.min(piece.start + CHUNK as u64);
            let bytes = &mut buffer[..(chunk.end - chunk.start) as usize];
            if matches!(fill, Fill::Noise(_)) && !self.knows_holes() {
                self.scramble_data(chunk.clone(), fill, bytes)?;
            } else if fill != Fill::Zeros || !self.reads_as_zeros(chunk.clone(), bytes) {
                if !is_painted {
                    fill.paint(chunk.start, bytes);
                }
                self.file.write(chunk.clone(), &mut Source::new(bytes))?;
            }
            piece.start = chunk.end;
            if piece.is_empty() || halted() {
                return Ok(());
            }
            cond_resched();
        }
    }

    /// Returns whether the file system can punch holes.
    fn try_punch(&self, range: Range<u64>) -> Result<bool> {
        // Most of a hole's cost, and the only part that workers can do side by side.
        self.file.forget_cached(range.clone());
        match self.file.punch_hole(range) {
            Err(EOPNOTSUPP) => Ok(false),
            punched => punched.map(|()| true),
        }
    }

    /// Whether the file system can find and punch holes. One without `fallocate`, such as 9p, can
    /// do neither.
    pub(super) fn knows_holes(&self) -> bool {
        self.file.has_fallocate()
    }

    /// Writes `noise` over `range`, except for its blocks of zeros, which may be holes.
    fn scramble_data(&self, range: Range<u64>, noise: Fill, scratch: &mut [u8]) -> Result {
        let is_known = self.try_read(range.clone(), scratch);
        let mut start = range.start;
        let mut rest = scratch;
        while !rest.is_empty() {
            let is_data = |block: &[u8]| !(is_known && is_zeros(block));
            let mut blocks = rest.chunks(BLOCK).map(is_data);
            let has_data = blocks.next() == Some(true);
            let len = BLOCK * (1 + blocks.take_while(|next| *next == has_data).count());
            let run;
            (run, rest) = rest.split_at_mut(len.min(rest.len()));
            let end = start + run.len() as u64;
            if has_data {
                noise.paint(start, run);
                self.file.write(start..end, &mut Source::new(run))?;
            }
            start = end;
        }
        Ok(())
    }

    /// Finds the holes of a file system that cannot report them.
    fn reads_as_zeros(&self, range: Range<u64>, scratch: &mut [u8]) -> bool {
        self.try_read(range, scratch) && is_zeros(scratch)
    }

    /// Returns whether `bytes` now has what the storage has. If not, the caller overwrites `range`.
    fn try_read(&self, range: Range<u64>, bytes: &mut [u8]) -> bool {
        !self.cache_in_doubt.load(Relaxed)
            && self
                .or_do_without(self.file.read(range, &mut Sink::new(bytes)))
                .is_some()
    }

    /// Keeps the error for [`Self::take_failed_read`]. The caller takes the range for data.
    fn or_do_without<T>(&self, read: Result<T>) -> Option<T> {
        read.inspect_err(|error| self.failed_read.store(error.to_errno(), Relaxed))
            .ok()
    }

    /// The error of a read that failed no command, if there was one since the last call.
    pub(crate) fn take_failed_read(&self) -> Result {
        to_result(self.failed_read.xchg(0, Relaxed))
    }
}
