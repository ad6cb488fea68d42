// SPDX-License-Identifier: GPL-2.0

//! A directory in which small files are replaced atomically.

use super::{buffer::Source, ffi, file::File};
use core::{mem::MaybeUninit, ptr};
use kernel::{
    bindings,
    error::{from_err_ptr, to_result},
    fs::file::flags::{
        O_CREAT, O_DIRECTORY, O_EXCL, O_LARGEFILE, O_NOFOLLOW, O_NONBLOCK, O_RDONLY, O_RDWR,
    },
    prelude::*,
    str::CString,
};

/// An open directory. Names are looked up in it whatever happens to its path.
pub(crate) struct Dir(File);

/// Describes `name` for a lookup, which fills in the hash.
fn qstr(name: &CStr) -> ffi::qstr {
    // SAFETY: A `qstr` is integers and a pointer, for which zero is valid.
    let mut qstr: ffi::qstr = unsafe { core::mem::zeroed() };
    qstr.__bindgen_anon_1.__bindgen_anon_1.len = name.count_bytes() as u32;
    qstr.name = name.as_char_ptr();
    qstr
}

impl Dir {
    /// The directory that `file` is in now, and its name there, whatever path led to it.
    ///
    /// `ENOENT` if it has no name, and `EXDEV` if its mount does not reach the directory.
    pub(crate) fn holding(file: &File) -> Result<(Self, CString)> {
        const FLAGS: u32 = O_RDONLY | O_DIRECTORY;
        // SAFETY: An open file keeps its path alive.
        let bindings::path { mnt, dentry } = unsafe { *file.raw_path() };
        // SAFETY: The path of `file` holds a reference to the dentry.
        if unsafe { ffi::secata_d_unlinked(dentry) } {
            return Err(ENOENT);
        }
        // SAFETY: The dentry is alive, and the reference to its parent is put again. The parent is
        // opened only as a directory inside the mount, and `dentry_open` returns what `from_open`
        // takes.
        let dir = unsafe {
            let parent = bindings::dget_parent(dentry);
            let dir = if parent == dentry {
                Err(ENOENT)
            } else if !bindings::is_subdir(parent, (*mnt).mnt_root) {
                Err(EXDEV)
            } else {
                let path = bindings::path {
                    mnt,
                    dentry: parent,
                };
                File::from_open(bindings::dentry_open(
                    &path,
                    FLAGS as c_int,
                    file.raw_cred(),
                ))
            };
            bindings::dput(parent);
            dir?
        };
        let mut snapshot = MaybeUninit::<bindings::name_snapshot>::uninit();
        let snapshot = snapshot.as_mut_ptr();
        // SAFETY: The dentry is alive. The snapshot is initialised in place, and its name is a C
        // string that no rename can change or free until the release.
        let name = unsafe {
            bindings::take_dentry_name_snapshot(snapshot, dentry);
            let name = CString::try_from(CStr::from_char_ptr((*snapshot).name.name));
            bindings::release_dentry_name_snapshot(snapshot);
            name?
        };
        Ok((Self(dir), name))
    }

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        // SAFETY: An open file keeps its path alive.
        unsafe { (*self.0.raw_path()).dentry == (*other.0.raw_path()).dentry }
    }

    fn open_file(&self, name: &CStr, flags: u32) -> Result<File> {
        // O_NONBLOCK, or a FIFO by that name would hang us before it could be refused.
        let flags = (flags | O_LARGEFILE | O_NOFOLLOW | O_NONBLOCK) as c_int;
        let (root, name) = (self.0.raw_path(), name.as_char_ptr());
        // SAFETY: The open directory keeps `root` alive, `name` is a C string, and `file_open_root`
        // returns what `from_open` takes.
        unsafe { File::from_open(bindings::file_open_root(root, name, flags, 0o600)) }?.regular()
    }

    /// Opens the regular file `name` for reading.
    pub(crate) fn open(&self, name: &CStr) -> Result<File> {
        self.open_file(name, O_RDONLY)
    }

    /// Opens the regular file `name` for reading and writing.
    pub(crate) fn open_to_write(&self, name: &CStr) -> Result<File> {
        self.open_file(name, O_RDWR)
    }

    /// Makes `name` a new, empty file of mode 0600. One that is left over may be anyone's, or a link
    /// to something else, so it is never reused.
    pub(crate) fn create(&self, name: &CStr) -> Result<File> {
        self.discard(name)?;
        self.open_file(name, O_RDWR | O_CREAT | O_EXCL)
    }

    /// Removes `name`, if there is such a file.
    pub(crate) fn discard(&self, name: &CStr) -> Result {
        match self.remove(name) {
            Err(ENOENT) => Ok(()),
            removed => removed,
        }
    }

    /// Makes the names durable.
    pub(crate) fn sync(&self) -> Result {
        match self.0.sync() {
            // The file system has no way to sync a directory.
            Err(EINVAL) => Ok(()),
            synced => synced,
        }
    }

    /// Replaces the file `name` by one of mode 0600 that holds `bytes`, by way of `draft`.
    /// A crash leaves the old file or the new one, and success means that the new one is durable.
    pub(crate) fn replace(&self, name: &CStr, draft: &CStr, bytes: &[u8]) -> Result {
        self.write_new(draft, bytes)
            .and_then(|()| self.rename(draft, name))
            .inspect_err(|_| _ = self.remove(draft))?;
        self.sync()
    }

    fn write_new(&self, name: &CStr, bytes: &[u8]) -> Result {
        let file = self.create(name)?;
        file.write(0..bytes.len() as u64, &mut Source::new(bytes))?;
        file.sync()
    }

    /// Calls `change` with the mount's ID map and the directory, while the mount is writable.
    fn modify(
        &self,
        change: impl FnOnce(*mut bindings::mnt_idmap, *mut bindings::dentry) -> Result,
    ) -> Result {
        // SAFETY: The open directory keeps its path alive, and the write access is dropped again.
        unsafe {
            let bindings::path { mnt, dentry } = *self.0.raw_path();
            to_result(bindings::mnt_want_write(mnt))?;
            let changed = change(ffi::secata_mnt_idmap(mnt), dentry);
            bindings::mnt_drop_write(mnt);
            changed
        }
    }

    fn remove(&self, name: &CStr) -> Result {
        // SAFETY: `start_removing` locks the directory and returns a positive child, as
        // `vfs_unlink` needs, until `end_removing`.
        self.modify(|idmap, dir| unsafe {
            let child = from_err_ptr(ffi::start_removing(idmap, dir, &mut qstr(name)))?;
            let status = bindings::vfs_unlink(idmap, (*dir).d_inode, child, ptr::null_mut());
            ffi::secata_end_removing(child);
            to_result(status)
        })
    }

    fn rename(&self, from: &CStr, to: &CStr) -> Result {
        self.modify(|idmap, dir| {
            let mut rename = bindings::renamedata {
                mnt_idmap: idmap,
                old_parent: dir,
                new_parent: dir,
                ..Default::default()
            };
            // SAFETY: `start_renaming` locks the directory and fills in both children, as
            // `vfs_rename` needs, until `end_renaming`.
            unsafe {
                let (mut from, mut to) = (qstr(from), qstr(to));
                to_result(ffi::start_renaming(&mut rename, 0, &mut from, &mut to))?;
                let status = bindings::vfs_rename(&mut rename);
                ffi::end_renaming(&mut rename);
                to_result(status)
            }
        })
    }
}
