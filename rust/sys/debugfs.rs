// SPDX-License-Identifier: GPL-2.0

//! Read-only files in debugfs.
//!
//! The files of `kernel::debugfs` name no owner, so one that is open during `rmmod` would later
//! call into freed code. These pin the module.

use core::ptr;
use kernel::{bindings, prelude::*, seq_file::SeqFile, sync::Arc};

/// Something that can be shown in a file.
pub(crate) trait Show: Send + Sync + 'static {
    fn show(&self, out: &SeqFile);
}

/// A folder. Dropping it removes all that is in it, and waits for readers.
///
/// # Invariants
///
/// The pointer is what `debugfs_create_dir` returned, which may be an error.
pub(crate) struct Folder(*mut bindings::dentry);

// SAFETY: debugfs does its own locking.
unsafe impl Send for Folder {}
// SAFETY: As above.
unsafe impl Sync for Folder {}

impl Folder {
    /// Makes a top-level folder. As is usual for debugfs, a failure only leaves it missing.
    pub(crate) fn new(name: &CStr) -> Self {
        Self::create(name, ptr::null_mut())
    }

    #[cfg(CONFIG_DEBUG_FS)]
    fn create(name: &CStr, parent: *mut bindings::dentry) -> Self {
        // SAFETY: `parent` is null or a folder's pointer, and debugfs accepts errors as parents.
        Self(unsafe { bindings::debugfs_create_dir(name.as_char_ptr(), parent) })
    }

    #[cfg(not(CONFIG_DEBUG_FS))]
    fn create(_name: &CStr, parent: *mut bindings::dentry) -> Self {
        Self(parent)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        #[cfg(CONFIG_DEBUG_FS)]
        // SAFETY: Nothing else removes the folder, and debugfs accepts errors.
        unsafe {
            bindings::debugfs_remove(self.0);
        }
    }
}

/// A folder with one file in it, which only root may read.
pub(crate) struct File<T> {
    // Dropped in this order: the file must go before its data and its parent.
    _folder: Folder,
    _data: Arc<T>,
    _parent: Arc<Folder>,
}

#[cfg_attr(not(CONFIG_DEBUG_FS), allow(dead_code, unused_variables))]
impl<T: Show> File<T> {
    const OPERATIONS: &'static bindings::file_operations = &bindings::file_operations {
        owner: super::module::this_module(),
        open: Some(Self::open),
        read: Some(bindings::seq_read),
        llseek: Some(bindings::seq_lseek),
        release: Some(bindings::single_release),
        ..pin_init::zeroed()
    };

    /// Makes `parent/folder/name`.
    pub(crate) fn new(parent: Arc<Folder>, folder: &CStr, name: &CStr, data: Arc<T>) -> Self {
        let folder = Folder::create(folder, parent.0);
        #[cfg(CONFIG_DEBUG_FS)]
        // SAFETY: The data outlives the file, and debugfs lets no read start after its removal.
        unsafe {
            bindings::debugfs_create_file_full(
                name.as_char_ptr(),
                0o400,
                folder.0,
                Arc::as_ptr(&data).cast_mut().cast(),
                ptr::null(),
                Self::OPERATIONS,
            );
        }
        Self {
            _folder: folder,
            _data: data,
            _parent: parent,
        }
    }

    /// # Safety
    ///
    /// Only debugfs may call this, for a file that `new` made.
    unsafe extern "C" fn open(inode: *mut bindings::inode, file: *mut bindings::file) -> c_int {
        // SAFETY: Both are valid for the call, and `i_private` is the `T` that `show` expects.
        unsafe { bindings::single_open(file, Some(Self::show), (*inode).i_private) }
    }

    /// # Safety
    ///
    /// Only `seq_read` may call this, for a file that `open` opened.
    unsafe extern "C" fn show(out: *mut bindings::seq_file, _: *mut c_void) -> c_int {
        // SAFETY: debugfs holds off the file's removal, and so keeps the data alive, for the call.
        unsafe { (*(*out).private.cast::<T>()).show(SeqFile::from_raw(out)) };
        0
    }
}
