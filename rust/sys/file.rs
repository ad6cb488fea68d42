// SPDX-License-Identifier: GPL-2.0

//! Regular files, read and written from the kernel.

use super::{
    buffer::{Cursor, Sink, Source},
    compat::{zeroed_bytes, EOPNOTSUPP},
    ffi,
};
use core::{ops::Range, ptr::NonNull};
use kernel::{
    bindings,
    error::{from_err_ptr, to_result},
    fs::file::flags::{O_LARGEFILE, O_NOATIME, O_PATH, O_RDWR},
    page::PAGE_SIZE,
    prelude::*,
    str::CString,
};

/// Linux 7.2 has it in no header, and the `kernel` crate of 7.3 only in some configurations.
const CONFIGFS_MAGIC: c_ulong = 0x6265_6570;

/// A path or a name, from its two parts.
pub(crate) fn join(start: &[u8], end: &CStr) -> Result<CString> {
    let mut bytes = KVec::new();
    bytes.extend_from_slice(start, GFP_KERNEL)?;
    bytes.extend_from_slice(end.to_bytes_with_nul(), GFP_KERNEL)?;
    Ok(CStr::from_bytes_with_nul(&bytes)
        .map_err(|_| EINVAL)?
        .try_into()?)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Regular { writable: bool },
    Directory,
    Other,
}

impl Kind {
    fn from_mode(mode: bindings::umode_t) -> Self {
        let mode = u32::from(mode);
        match mode & bindings::S_IFMT {
            bindings::S_IFREG => Self::Regular {
                writable: mode & 0o222 != 0,
            },
            bindings::S_IFDIR => Self::Directory,
            _ => Self::Other,
        }
    }

    /// Looks at `path` without opening it, which for a device could have effects.
    pub(crate) fn of(path: &CStr) -> Result<Self> {
        let mut found = bindings::path::default();
        // SAFETY: `path` is a C string, and `found` is exclusive. On success `found` holds
        // references to a positive dentry and its mount, which are put again.
        unsafe {
            to_result(ffi::kern_path(
                path.as_char_ptr(),
                ffi::SECATA_LOOKUP_FOLLOW,
                &mut found,
            ))?;
            let mode = (*(*found.dentry).d_inode).i_mode;
            let magic = (*(*found.dentry).d_sb).s_magic;
            bindings::path_put(&found);
            Ok(match Self::from_mode(mode) {
                // Opening or reading one could take a lock that our caller holds.
                Self::Regular { .. } if magic == CONFIGFS_MAGIC => Self::Other,
                kind => kind,
            })
        }
    }
}

/// An open file. Dropping it closes it at once, so that its file system can be unmounted.
///
/// # Invariants
///
/// The pointer is an open file, to which this value holds a reference.
pub(crate) struct File(NonNull<bindings::file>);

// SAFETY: A file may be used and closed from any thread.
unsafe impl Send for File {}
// SAFETY: The VFS does its own locking, and no method depends on the file position.
unsafe impl Sync for File {}

fn file_offset(offset: u64) -> Result<bindings::loff_t> {
    offset.try_into().map_err(|_| EFBIG)
}

fn first_and_last(range: Range<u64>) -> Result<(bindings::loff_t, bindings::loff_t)> {
    let last = range.end.saturating_sub(1);
    Ok((file_offset(range.start)?, file_offset(last)?))
}

/// Splits a value that is a count or a negative errno.
fn count_or_error(value: i64) -> Result<u64> {
    u64::try_from(value).map_err(|_| Error::from_errno(value as c_int))
}

impl File {
    /// # Safety
    ///
    /// `raw` must be an error, or an open file whose reference the caller gives up.
    pub(super) unsafe fn from_open(raw: *mut bindings::file) -> Result<Self> {
        NonNull::new(from_err_ptr(raw)?).map(Self).ok_or(EIO)
    }

    fn open_with(path: &CStr, flags: u32) -> Result<Self> {
        // SAFETY: `path` is a C string, and `filp_open` returns what `from_open` takes.
        unsafe { Self::from_open(bindings::filp_open(path.as_char_ptr(), flags as c_int, 0)) }
    }

    /// Opens an existing regular file to read and write. Reading it never dirties its inode.
    pub(crate) fn open(path: &CStr) -> Result<Self> {
        Self::open_with(path, O_RDWR | O_LARGEFILE | O_NOATIME)?.regular()
    }

    /// Opens a regular file only to learn where it lies. On 9p, closing a file that was opened in
    /// any other way tells the server to unlock it.
    pub(crate) fn locate(path: &CStr) -> Result<Self> {
        Self::open_with(path, O_PATH)?.regular()
    }

    pub(super) fn regular(self) -> Result<Self> {
        // SAFETY: An open file keeps its inode alive.
        match Kind::from_mode(unsafe { (*self.inode()).i_mode }) {
            Kind::Regular { .. } => Ok(self),
            Kind::Directory => Err(EISDIR),
            Kind::Other => Err(EINVAL),
        }
    }

    fn inode(&self) -> *mut bindings::inode {
        // SAFETY: By the invariant the file is open, and `f_inode` is set only while it is being
        // opened.
        unsafe { (*self.0.as_ptr()).f_inode }
    }

    pub(super) fn raw_path(&self) -> *const bindings::path {
        // SAFETY: By the invariant the file is alive, and the shim only takes the address of a
        // field.
        unsafe { ffi::secata_file_path(self.0.as_ptr()) }
    }

    /// How many names the file has.
    pub(crate) fn links(&self) -> u32 {
        // SAFETY: An open file keeps its inode alive.
        unsafe { ffi::secata_inode_nlink(self.inode()) }
    }

    /// Goes by the inode's number, since 9p makes a new inode for each lookup.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        // SAFETY: An open file keeps its inode alive.
        let id = |file: &Self| unsafe { ((*file.inode()).i_sb, (*file.inode()).i_ino) };
        id(self) == id(other)
    }

    pub(super) fn raw_cred(&self) -> *const bindings::cred {
        // SAFETY: By the invariant the file is alive, and `f_cred` never changes.
        unsafe { (*self.0.as_ptr()).f_cred }
    }

    /// Runs `work` with the credentials of whoever opened the file.
    pub(crate) fn as_opener<R>(&self, work: impl FnOnce() -> R) -> R {
        // SAFETY: The open file keeps its credentials alive until they are reverted.
        let own = unsafe { ffi::secata_override_creds(self.raw_cred()) };
        let result = work();
        // SAFETY: These are the credentials that this task had before.
        unsafe { ffi::secata_revert_creds(own) };
        result
    }

    /// Takes an exclusive lock as `flock(2)` does, on the server too if there is one. It lasts
    /// until the file is closed. `EAGAIN` if it is taken.
    pub(crate) fn try_lock(&self) -> Result {
        let file = self.0.as_ptr();
        let mut request = core::mem::MaybeUninit::<ffi::file_lock>::zeroed();
        let request = request.as_mut_ptr();
        // SAFETY: The file is open. `locks_init_lock` initialises the request in place, the VFS
        // copies it, and with no `FL_SLEEP` it is never queued. What a file system attaches to it
        // is released again.
        unsafe {
            ffi::locks_init_lock(request);
            (*request).c.flc_owner = file.cast();
            (*request).c.flc_file = file;
            (*request).c.flc_pid = current!().group_leader().pid();
            (*request).c.flc_flags = ffi::SECATA_FL_FLOCK;
            (*request).c.flc_type = bindings::F_WRLCK as u8;
            (*request).fl_end = bindings::loff_t::MAX;
            let status = match (*(*file).f_op).flock {
                Some(flock) => flock(file, bindings::F_SETLK as c_int, request.cast()),
                None => ffi::secata_locks_lock_file_wait(file, request),
            };
            ffi::locks_release_private(request);
            to_result(status)
        }
    }

    pub(crate) fn size(&self) -> u64 {
        // SAFETY: An open file keeps its inode alive.
        unsafe { ffi::secata_i_size_read(self.inode()) }.unsigned_abs()
    }

    pub(crate) fn set_size(&self, size: u64) -> Result {
        // SAFETY: An open file keeps its path alive.
        to_result(unsafe { bindings::vfs_truncate(self.raw_path(), file_offset(size)?) })
    }

    /// Reads all of `range`, or fails.
    pub(crate) fn read(&self, range: Range<u64>, sink: &mut Sink<'_>) -> Result {
        self.transfer(range, &mut sink.0, bindings::READ, bindings::vfs_iter_read)
    }

    /// Reads the whole file. `EFBIG` if it has more than `limit` bytes.
    pub(crate) fn read_whole(&self, limit: usize) -> Result<KVVec<u8>> {
        let size = self.size();
        if size > limit as u64 {
            return Err(EFBIG);
        }
        let mut bytes = zeroed_bytes(size as usize, GFP_KERNEL)?;
        self.read(0..size, &mut Sink::new(&mut bytes))?;
        Ok(bytes)
    }

    /// As `read`, from the page cache alone. With the `O_NOATIME` of [`Self::open`] it enters no
    /// file system and starts no I/O, and so suits a block submitter. It fails if a page is
    /// missing.
    pub(crate) fn read_cached(&self, range: Range<u64>, sink: &mut Sink<'_>) -> Result {
        let mut request = bindings::kiocb {
            ki_filp: self.0.as_ptr(),
            ki_pos: file_offset(range.start)?,
            ki_flags: ffi::SECATA_IOCB_CACHED_ONLY,
            ..Default::default()
        };
        let len = range.end.saturating_sub(range.start) as usize;
        sink.0.advance_by_iters(len, bindings::READ, |iter| {
            // SAFETY: `self` keeps the file of `request` open. The iterator covers a sink's bytes,
            // which are writable, and `filemap_read` has finished with them when it returns.
            let done = unsafe { bindings::filemap_read(&mut request, iter, 0) };
            Ok(count_or_error(done as i64)? as usize)
        })
    }

    /// Writes all of `range`, or fails.
    pub(crate) fn write(&self, range: Range<u64>, source: &mut Source<'_>) -> Result {
        let (direction, write) = (bindings::WRITE, bindings::vfs_iter_write);
        self.transfer(range, &mut source.0, direction, write)
    }

    fn transfer(
        &self,
        range: Range<u64>,
        cursor: &mut Cursor<'_>,
        direction: u32,
        vfs_call: unsafe extern "C" fn(
            *mut bindings::file,
            *mut bindings::iov_iter,
            *mut bindings::loff_t,
            bindings::rwf_t,
        ) -> isize,
    ) -> Result {
        let mut offset = range.start;
        let len = range.end.saturating_sub(range.start) as usize;
        // What cut a transfer short is an error at the next try, unless it has passed.
        cursor.advance_by_iters(len, direction, |iter| {
            let mut position = file_offset(offset)?;
            // SAFETY: The file is open, and both callers pair a call with a cursor that allows its
            // direction.
            let done = unsafe { vfs_call(self.0.as_ptr(), iter, &mut position, 0) };
            let done = count_or_error(done as i64)?;
            offset += done;
            Ok(done as usize)
        })
    }

    /// Starts to write the dirty pages of `range`. It may wait until the storage has room for
    /// them, but not until they are written.
    pub(crate) fn start_writeback(&self, range: Range<u64>) -> Result {
        let (first, last) = first_and_last(range)?;
        // SAFETY: An open file keeps its mapping alive. The call accepts any range, and takes its
        // own locks.
        to_result(unsafe {
            bindings::filemap_flush_range((*self.0.as_ptr()).f_mapping, first, last)
        })
    }

    /// Makes the data in `range`, and what is needed to find it, durable.
    pub(crate) fn sync_range(&self, range: Range<u64>) -> Result {
        let (first, last) = first_and_last(range)?;
        // SAFETY: By the invariant the file is open. The call accepts any range, and takes its own
        // locks.
        to_result(unsafe { bindings::vfs_fsync_range(self.0.as_ptr(), first, last, 1) })
    }

    pub(crate) fn sync(&self) -> Result {
        // SAFETY: By the invariant the file is open, and the call takes its own locks.
        to_result(unsafe { bindings::vfs_fsync(self.0.as_ptr(), 0) })
    }

    /// Drops the clean cached pages of `range`, without the locks that a file system would take.
    pub(crate) fn forget_cached(&self, range: Range<u64>) {
        let page = |offset: u64| offset as usize / PAGE_SIZE;
        // SAFETY: An open file keeps its mapping alive.
        unsafe {
            let mapping = (*self.0.as_ptr()).f_mapping;
            bindings::invalidate_mapping_pages(
                mapping,
                page(range.start),
                page(range.end.saturating_sub(1)),
            );
        }
    }

    /// Whether `punch_hole` can work at all.
    pub(crate) fn has_fallocate(&self) -> bool {
        // SAFETY: An open file keeps its operations alive.
        unsafe { (*(*self.0.as_ptr()).f_op).fallocate.is_some() }
    }

    /// Deallocates `range`. `EOPNOTSUPP` if the file system cannot.
    pub(crate) fn punch_hole(&self, range: Range<u64>) -> Result {
        const MODE: u32 = ffi::FALLOC_FL_PUNCH_HOLE | ffi::FALLOC_FL_KEEP_SIZE;
        let start = file_offset(range.start)?;
        let len = file_offset(range.end.saturating_sub(range.start))?;
        // SAFETY: By the invariant the file is open. The call checks the range and the open mode.
        to_result(unsafe { bindings::vfs_fallocate(self.0.as_ptr(), MODE as c_int, start, len) })
    }

    /// `None` if there is nothing of that kind, and `unknown` if the file system cannot tell.
    fn seek(&self, from: u64, whence: u32, unknown: Option<u64>) -> Result<Option<u64>> {
        let from = file_offset(from)?;
        // SAFETY: By the invariant the file is open. Racing calls can only garble its position,
        // which nothing here uses.
        let found = unsafe { bindings::vfs_llseek(self.0.as_ptr(), from, whence as c_int) };
        match count_or_error(found) {
            Err(ENXIO) => Ok(None),
            Err(EINVAL | ESPIPE | EOPNOTSUPP) => Ok(unknown),
            found => found.map(Some),
        }
    }

    /// Where the next data at or after `from` starts. A file system that cannot tell has no holes.
    pub(crate) fn next_data(&self, from: u64) -> Result<Option<u64>> {
        self.seek(from, bindings::SEEK_DATA, Some(from))
    }

    /// Where the next hole at or after `from` starts.
    pub(crate) fn next_hole(&self, from: u64) -> Result<Option<u64>> {
        self.seek(from, bindings::SEEK_HOLE, None)
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: By the invariant this value owns a reference, which is not used again.
        unsafe { bindings::__fput_sync(self.0.as_ptr()) }
    }
}
