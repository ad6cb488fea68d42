// SPDX-License-Identifier: GPL-2.0

//! What a driver can do with its disk: private requests, capacity, page cache and partitions.

use super::{cache, pdu};
use crate::sys::ffi;
use kernel::{bindings, block::SECTOR_SHIFT, device::Device, prelude::*, types::Opaque};

/// A disk that a [`super::Registration`] added. It may have been removed since.
#[repr(transparent)]
pub(crate) struct Disk(Opaque<bindings::gendisk>);

impl Disk {
    /// # Safety
    ///
    /// A `Registration` must have made `raw`, and a reference to it must be held for `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::gendisk) -> &'a Self {
        // SAFETY: `Self` is a transparent `Opaque` of a `gendisk`, which the reference keeps alive
        // for `'a`.
        unsafe { &*raw.cast() }
    }

    /// Runs `task` in its turn among the disk's requests. `ENODEV` once the disk is removed.
    pub(crate) fn run_in_order<R: Send>(&self, task: impl FnOnce() -> R + Send) -> Result<R> {
        let mut task = Some(task);
        let mut result = None;
        let mut run = || result = task.take().map(|task| task());
        // SAFETY: A disk holds a reference to its queue, and a `Registration` gave that the
        // operations of a `Queue`.
        unsafe { pdu::run_private((*self.0.get()).queue, &mut run) }?;
        result.ok_or(ENODEV)
    }

    pub(crate) fn set_capacity(&self, bytes: u64) {
        // SAFETY: `self` keeps the disk alive. The call locks the size, and sends no uevent for a
        // disk that was removed.
        unsafe { bindings::set_capacity_and_notify(self.0.get(), bytes >> SECTOR_SHIFT) };
    }

    /// Whether the disk or a partition is mounted, or otherwise open exclusively.
    pub(super) fn is_claimed(&self) -> bool {
        // SAFETY: A disk keeps its `part0` alive.
        unsafe { ffi::secata_bdev_holders((*self.0.get()).part0) > 0 }
    }

    fn with_open_mutex<R>(&self, work: impl FnOnce() -> R) -> R {
        // SAFETY: `self` keeps the disk and its mutex alive, and the mutex is unlocked by the task
        // that locked it.
        unsafe {
            let mutex = &raw mut (*self.0.get()).open_mutex;
            bindings::mutex_lock(mutex);
            let result = work();
            bindings::mutex_unlock(mutex);
            result
        }
    }

    /// Calls `visit` for the whole disk and for each partition, with no lock held.
    fn for_each_part(&self, visit: impl Fn(*mut bindings::block_device)) {
        let mut index = 0;
        loop {
            // SAFETY: `self` keeps the disk alive. `open_mutex` keeps an entry in the table, and so
            // alive, until we have a reference of our own.
            let part = self.with_open_mutex(|| unsafe {
                let table = &raw mut (*self.0.get()).part_tbl;
                let part = bindings::xa_find(table, &mut index, usize::MAX, bindings::XA_PRESENT)
                    .cast::<bindings::block_device>();
                if !part.is_null() {
                    bindings::get_device(&raw mut (*part).bd_device);
                }
                part
            });
            if part.is_null() {
                return;
            }
            visit(part);
            // SAFETY: This puts the reference that `get_device` took, and `part` is not used again.
            unsafe { bindings::put_device(&raw mut (*part).bd_device) };
            index += 1;
        }
    }

    /// Writes out the dirty page cache. A failure is left for the writers' own `fsync` to report.
    pub(crate) fn write_back(&self) {
        self.for_each_part(|part| {
            // SAFETY: `for_each_part` holds a reference to `part`, which keeps its mapping alive.
            unsafe { bindings::sync_blockdev(part) };
        });
    }

    /// As `write_back`, with the dirty data of every file system that is mounted on the disk.
    pub(crate) fn sync_file_systems(&self) {
        // SAFETY: `for_each_part` holds a reference to `part`. The holder lock keeps the holder in
        // place. A holder's `sync` is called with the holder lock held, and releases it.
        self.for_each_part(|part| unsafe {
            let lock = &raw mut (*part).bd_holder_lock;
            bindings::mutex_lock(lock);
            match (*part)
                .bd_holder_ops
                .as_ref()
                .and_then(|holder| holder.sync)
            {
                Some(sync) => sync(part),
                None => bindings::mutex_unlock(lock),
            }
        });
        self.write_back();
    }

    /// Empties the page cache, mapped pages included. Only the buffers that a mounted file system
    /// has pinned stay: taking those from under it would crash it.
    pub(crate) fn drop_cache(&self) {
        // SAFETY: `for_each_part` holds a reference to `part`, which keeps its mapping alive.
        self.for_each_part(|part| unsafe {
            bindings::sync_blockdev(part);
            bindings::invalidate_bdev(part);
            bindings::invalidate_inode_pages2((*part).bd_mapping);
        });
    }

    /// Empties the page cache as far as that needs no I/O, and no lock that is held across I/O.
    pub(crate) fn drop_idle_pages(&self) {
        // SAFETY: `self` keeps the disk alive, and a reference to a disk is one to this device.
        let device = unsafe { Device::from_raw(&raw mut (*(*self.0.get()).part0).bd_device) };
        cache::drop_idle_pages(device);
    }

    /// Says whether a partition scan may read the disk. If not, it finds no partitions.
    pub(super) fn allow_partition_scan(&self, allow: bool) {
        const BIT: c_ulong = bindings::GD_SUPPRESS_PART_SCAN as c_ulong;
        // SAFETY: `self` keeps the disk alive. The bit is in its one word of `state`, which the
        // block layer also changes only by atomic bit operations.
        unsafe {
            let state = &raw mut (*self.0.get()).state;
            if allow {
                bindings::clear_bit(BIT, state);
            } else {
                bindings::set_bit(BIT, state);
            }
        }
    }

    /// Drops the partitions, and if `readable` reads them again. As with `BLKRRPART`, they stay as
    /// they are while one of them is open.
    pub(crate) fn rescan_partitions(&self, readable: bool) {
        self.allow_partition_scan(readable);
        // SAFETY: `self` keeps the disk and its `part0` alive. `open_mutex` is held as
        // `bdev_disk_changed` needs, and that refuses a disk that was removed.
        self.with_open_mutex(|| unsafe {
            bindings::bdev_disk_changed(self.0.get(), false);
            // The disk may not be open, and then no close would drop what the scan cached.
            bindings::invalidate_bdev((*self.0.get()).part0);
        });
    }
}
