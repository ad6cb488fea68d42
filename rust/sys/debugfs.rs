// SPDX-License-Identifier: GPL-2.0

//! Read-only files in debugfs.
//!
//! The files of `kernel::debugfs` name no owner, so one that is open during `rmmod` would later
//! call into freed code. These pin the module. A kernel without debugfs fails to make each of them.

use super::ffi;
use core::ptr;
use kernel::{
    bindings,
    error::from_result,
    prelude::*,
    seq_file::SeqFile,
    sync::Arc,
    uaccess::{UserSlice, UserSliceWriter},
};

type Show<T> = fn(&T, &SeqFile) -> Result;
/// Writes some of the bytes from an offset on, and returns how many. 0 is the end of the file.
type Read<T> = fn(&T, u64, &mut UserSliceWriter) -> Result<usize>;

enum Content<T> {
    Text(Show<T>),
    Bytes { len: fn(&T) -> u64, read: Read<T> },
}

/// A file that shows something of a `T`.
pub(crate) struct File<T> {
    name: &'static CStr,
    content: Content<T>,
}

impl<T> File<T> {
    pub(crate) const fn text(name: &'static CStr, show: Show<T>) -> Self {
        let content = Content::Text(show);
        Self { name, content }
    }

    /// A file of a fixed length, which can be read at any offset.
    pub(crate) const fn bytes(name: &'static CStr, len: fn(&T) -> u64, read: Read<T>) -> Self {
        let content = Content::Bytes { len, read };
        Self { name, content }
    }
}

/// Whether the text has outgrown its buffer, and so will be asked for again with a larger one.
pub(crate) fn is_full(out: &SeqFile) -> bool {
    let raw = ptr::from_ref(out).cast::<bindings::seq_file>();
    // SAFETY: `SeqFile` is a transparent wrapper, and a reference to one means that this thread may
    // use its buffer.
    unsafe { (*raw).count == (*raw).size }
}

/// A directory. Dropping it removes all that is in it, and waits for readers.
///
/// # Invariants
///
/// The pointer is what `debugfs_create_dir` returned, which may be an error.
pub(crate) struct Dir(*mut bindings::dentry);

// SAFETY: debugfs lets any thread remove a directory.
unsafe impl Send for Dir {}
// SAFETY: A shared `Dir` only serves as a parent, and debugfs locks its inode to add a child.
unsafe impl Sync for Dir {}

impl Dir {
    /// Makes a top-level directory. As is usual for debugfs, a failure only leaves it missing.
    pub(crate) fn new(name: &CStr) -> Self {
        Self::create(name, ptr::null_mut())
    }

    fn create(name: &CStr, parent: *mut bindings::dentry) -> Self {
        // SAFETY: `parent` is null or a directory's pointer, and debugfs accepts errors as parents.
        Self(unsafe { ffi::secata_debugfs_create_dir(name.as_char_ptr(), parent) })
    }
}

impl Drop for Dir {
    fn drop(&mut self) {
        // SAFETY: Nothing else removes the directory, since a child keeps its parent alive.
        // `debugfs_remove` ignores an error pointer.
        unsafe { ffi::secata_debugfs_remove(self.0) }
    }
}

/// A directory of files that show one `T`, and that only root may read.
pub(crate) struct Files<T> {
    // Dropped in this order: the files must go before their data and their parent.
    _dir: Dir,
    _data: Arc<T>,
    _parent: Arc<Dir>,
}

impl<T: Send + Sync + 'static> Files<T> {
    const TEXT: &'static bindings::file_operations = &bindings::file_operations {
        owner: super::compat::this_module(),
        open: Some(Self::open),
        read: Some(bindings::seq_read),
        llseek: Some(bindings::seq_lseek),
        release: Some(bindings::single_release),
        ..pin_init::zeroed()
    };

    const BYTES: &'static bindings::file_operations = &bindings::file_operations {
        owner: super::compat::this_module(),
        open: Some(Self::open_bytes),
        read: Some(Self::read_bytes),
        llseek: Some(bindings::default_llseek),
        ..pin_init::zeroed()
    };

    /// Makes `parent/name`, with `files` in it.
    pub(crate) fn new(
        parent: Arc<Dir>,
        name: &CStr,
        files: &'static [File<T>],
        data: Arc<T>,
    ) -> Self {
        let dir = Dir::create(name, parent.0);
        for file in files {
            let (operations, len) = match file.content {
                Content::Text(_) => (Self::TEXT, 0),
                Content::Bytes { len, .. } => (Self::BYTES, len(&data)),
            };
            // SAFETY: `file` is static, `Self` keeps the data until the directory is removed, and
            // debugfs lets no read start after that.
            let made = unsafe {
                ffi::secata_debugfs_create_file_aux(
                    file.name.as_char_ptr(),
                    0o400,
                    dir.0,
                    Arc::as_ptr(&data).cast_mut().cast(),
                    ptr::from_ref(file).cast_mut().cast(),
                    operations,
                )
            };
            if let Ok(dentry) = kernel::error::from_err_ptr(made) {
                // SAFETY: The file stays until `dir` is dropped. Its size is set as in
                // `debugfs_create_file_size`, which takes no auxiliary data.
                unsafe { (*(*dentry).d_inode).i_size = len as bindings::loff_t };
            }
        }
        Self {
            _dir: dir,
            _data: data,
            _parent: parent,
        }
    }

    /// # Safety
    ///
    /// `inode` must be that of a file that `new` made, and `file` must be in the course of opening
    /// it.
    unsafe extern "C" fn open(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        // SAFETY: The open holds a reference to the inode, and nobody else has `file` yet. debugfs
        // stored the address of the `T`, which `show` expects, in `i_private`.
        unsafe { bindings::single_open(file, Some(Self::show), (*inode).i_private) }
    }

    /// # Safety
    ///
    /// `out` must be the locked `seq_file` of a file that `open` opened, and the file must not be
    /// removed during the call.
    unsafe extern "C" fn show(out: *mut bindings::seq_file, _: *mut c_void) -> c_int {
        // SAFETY: `seq_open` stored the open file in `out`, and `new` made a static `File<T>` the
        // auxiliary data of its inode.
        let file = unsafe { &*ffi::secata_debugfs_get_aux((*out).file).cast::<File<T>>() };
        // SAFETY: `private` is the `T`, which `Self` keeps until the file is removed. debugfs's
        // proxy operations hold that off, and `seq_read` and `seq_lseek` hold the lock of `out`.
        let (data, out) = unsafe { (&*(*out).private.cast::<T>(), SeqFile::from_raw(out)) };
        from_result(|| match file.content {
            Content::Text(show) => show(data, out).map(|()| 0),
            Content::Bytes { .. } => Err(EINVAL),
        })
    }

    /// The file's mode does not keep root from opening it for writing.
    ///
    /// # Safety
    ///
    /// `file` must be in the course of being opened.
    unsafe extern "C" fn open_bytes(_: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        // SAFETY: Nobody else has `file` yet.
        match unsafe { (*file).f_flags } & (bindings::O_ACCMODE | bindings::O_TRUNC) {
            bindings::O_RDONLY => 0,
            _ => EACCES.to_errno(),
        }
    }

    /// # Safety
    ///
    /// `raw` must be an open file that `new` made, which is not removed during the call. `position`
    /// must be exclusive, and not negative.
    unsafe extern "C" fn read_bytes(
        raw: *mut bindings::file,
        buffer: *mut c_char,
        len: usize,
        position: *mut bindings::loff_t,
    ) -> isize {
        // SAFETY: `new` gave the inode a static `File<T>` as its auxiliary data, and the `T` as its
        // private data. `Self` keeps that until the file is removed, which debugfs's proxy
        // operations hold off.
        let (file, data, position) = unsafe {
            (
                &*ffi::secata_debugfs_get_aux(raw).cast::<File<T>>(),
                &*(*(*raw).f_inode).i_private.cast::<T>(),
                &mut *position,
            )
        };
        from_result(|| {
            let Content::Bytes { read, .. } = file.content else {
                return Err(EINVAL);
            };
            let mut out = UserSlice::new(UserPtr::from_ptr(buffer.cast()), len).writer();
            let count = read(data, position.unsigned_abs(), &mut out)?;
            // `rw_verify_area` has checked that the sum fits.
            *position += count as bindings::loff_t;
            Ok(count as isize)
        })
    }
}
