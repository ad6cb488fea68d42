// SPDX-License-Identifier: GPL-2.0

//! A lock on a file in a folder that a virtual machine's host shares with it.
//!
//! QEMU's 9p server grants every lock without taking it, and UML's hostfs never asks the host. So
//! `flock` cannot keep another guest out, and a helper program asks the host instead.
//! Documentation/state-file.md has its interface.

use super::{ffi, file::File};
use core::ptr;
use kernel::{
    bindings,
    error::{from_err_ptr, to_result},
    prelude::*,
    str::CString,
};

const HELPER: &CStr = c"/sbin/secata-lock";
/// The helper's exit status for a lock that somebody else holds.
const TAKEN: c_int = 75;

/// The helper has been asked for the lock with this id. Dropping it takes the request back.
pub(crate) struct HostLock(CString);

impl HostLock {
    /// `None` if `file` is not the host's, or there is no helper. `EAGAIN` if the lock is taken.
    pub(crate) fn take(file: &File) -> Result<Option<Self>> {
        // SAFETY: An open file keeps its dentry and its super block alive, and neither field of
        // that changes.
        let (magic, device) = unsafe {
            let super_block = (*(*file.raw_path()).dentry).d_sb;
            ((*super_block).s_magic, (*super_block).s_dev)
        };
        if magic != ffi::V9FS_MAGIC as c_ulong && magic != ffi::HOSTFS_SUPER_MAGIC as c_ulong {
            return Ok(None);
        }
        let (major, minor) = (device >> ffi::MINORBITS, device & ffi::MINORMASK);
        let device = CString::try_from_fmt(fmt!("{major}:{minor}"))?;
        let path = path_in_file_system(file)?;
        // SAFETY: The call has no requirements.
        let id = CString::try_from_fmt(fmt!("{}", unsafe { ffi::get_random_u64() }))?;
        let status = match run_helper([c"lock", &id, &device, &path].map(Some)) {
            Err(ENOENT) => return Ok(None),
            status => status?,
        };
        let lock = Self(id);
        match status {
            0 => Ok(Some(lock)),
            TAKEN => Err(EAGAIN),
            _ => Err(Error::from_errno(-(bindings::ENOLCK as c_int))),
        }
    }
}

impl Drop for HostLock {
    fn drop(&mut self) {
        if run_helper([Some(c"unlock"), Some(&self.0), None, None]) != Ok(0) {
            pr_err!("{HELPER} failed, so an image may stay locked on the host\n");
        }
    }
}

/// The path from the root of its file system, which is the same through any mount.
fn path_in_file_system(file: &File) -> Result<CString> {
    let mut room = KVec::from_elem(0, ffi::PATH_MAX as usize, GFP_KERNEL)?;
    // SAFETY: An open file keeps its dentry alive. The call writes only inside `room`, and returns
    // an error or a C string that lies there.
    let path = unsafe {
        let (dentry, len) = ((*file.raw_path()).dentry, room.len() as c_int);
        let path = ffi::dentry_path_raw(dentry, room.as_mut_ptr(), len);
        CStr::from_char_ptr(from_err_ptr(path)?)
    };
    Ok(path.try_into()?)
}

/// Returns the helper's exit status, or -1 if it was killed. Its arguments end at the first `None`.
fn run_helper(arguments: [Option<&CStr>; 4]) -> Result<c_int> {
    let pointer = |word: Option<&CStr>| word.map_or(ptr::null(), CStr::as_char_ptr).cast_mut();
    let [verb, id, device, path] = arguments;
    let mut argv = [Some(HELPER), verb, id, device, path, None].map(pointer);
    let mut envp = [Some(c"PATH=/usr/sbin:/usr/bin:/sbin:/bin"), None].map(pointer);
    // SAFETY: Both lists end in a null pointer, and their strings are only read. With
    // `UMH_WAIT_PROC` alone, the call returns only when the helper has ended, so they outlive it.
    let status = unsafe {
        ffi::call_usermodehelper(
            HELPER.as_char_ptr(),
            argv.as_mut_ptr(),
            envp.as_mut_ptr(),
            ffi::UMH_WAIT_PROC as c_int,
        )
    };
    to_result(status)?;
    // It is a status as wait(2) gives it.
    Ok(if status & 0xff == 0 { status >> 8 } else { -1 })
}
