// SPDX-License-Identifier: GPL-2.0

//! Adding and removing a disk.

use super::{
    disk::Disk,
    driver::Driver,
    major::{Major, StaleDisk},
    pdu::Pdu,
    queue::Queue,
};
use crate::sys::{
    compat::this_module, ffi, module, sysfs::raw_device, task::may_use_raw_io, workqueue::Workqueue,
};
use core::ptr;
use kernel::{
    bindings,
    block::SECTOR_SHIFT,
    cpu::nr_cpu_ids,
    device::Device,
    error::{from_err_ptr, from_result, to_result},
    new_mutex,
    prelude::*,
    sync::{Arc, Mutex},
    types::Opaque,
};

/// The most bytes in one request: what one 48-bit ATA command moves in 512-byte sectors.
pub(crate) const MAX_TRANSFER: usize = 32 << 20;
const MINORS_PER_DISK: u32 = 64;
const QUEUE_DEPTH: u32 = 64;
/// Bounds what an empty drive costs on a large machine.
const MAX_HW_QUEUES: u32 = 32;

/// What the block layer is told about a disk.
pub(crate) struct DiskConfig {
    pub(crate) bytes: u64,
    pub(crate) sector_size: u32,
    pub(crate) physical_sector_size: u32,
    /// The bytes before the first whole physical sector.
    pub(crate) alignment_offset: u32,
    pub(crate) rotational: bool,
    pub(crate) discard: bool,
    /// Whether to look for partitions.
    pub(crate) readable: bool,
}

impl DiskConfig {
    fn limits(&self) -> bindings::queue_limits {
        const MAX_SECTORS_WITHOUT_DATA: u32 = 1 << 21;
        let mut limits = bindings::queue_limits {
            features: ffi::SECATA_BLK_FEAT_WRITE_CACHE | ffi::SECATA_BLK_FEAT_FUA,
            logical_block_size: self.sector_size,
            physical_block_size: self.physical_sector_size,
            alignment_offset: self.alignment_offset,
            max_hw_sectors: (MAX_TRANSFER >> SECTOR_SHIFT) as u32,
            max_segments: u16::MAX,
            max_segment_size: u32::MAX,
            max_write_zeroes_sectors: MAX_SECTORS_WITHOUT_DATA,
            ..Default::default()
        };
        if self.rotational {
            limits.features |= bindings::BLK_FEAT_ROTATIONAL;
        }
        if self.discard {
            limits.max_hw_discard_sectors = MAX_SECTORS_WITHOUT_DATA;
        }
        limits
    }
}

/// # Invariants
///
/// The tag set is allocated, for the operations of a [`Queue`].
struct TagSet(KBox<Opaque<bindings::blk_mq_tag_set>>);

impl TagSet {
    fn new<T: Driver>() -> Result<Self> {
        // A request ends in an unbound worker, on any CPU. Without `BLK_MQ_F_STACKING`, a CPU could
        // not go offline before its requests had ended, and one of them may be a whole erase.
        const FLAGS: u32 = bindings::BLK_MQ_F_BLOCKING
            | bindings::BLK_MQ_F_NO_SCHED_BY_DEFAULT
            | bindings::BLK_MQ_F_STACKING;
        let set = KBox::new(Opaque::<bindings::blk_mq_tag_set>::zeroed(), GFP_KERNEL)?;
        let raw = set.get();
        // SAFETY: The set is zeroed and ours, and its box never moves it.
        unsafe {
            (*raw).ops = Queue::<T>::OPERATIONS;
            (*raw).nr_hw_queues = nr_cpu_ids().min(MAX_HW_QUEUES);
            (*raw).queue_depth = QUEUE_DEPTH;
            (*raw).cmd_size = size_of::<Pdu>() as u32;
            (*raw).numa_node = bindings::NUMA_NO_NODE;
            (*raw).flags = FLAGS;
            to_result(bindings::blk_mq_alloc_tag_set(raw))?;
        }
        Ok(Self(set))
    }
}

impl Drop for TagSet {
    fn drop(&mut self) {
        // SAFETY: The set is allocated, and `Registration` drops it after its disk.
        unsafe { bindings::blk_mq_free_tag_set(self.0.get()) }
    }
}

/// An open disk outlives its removal. The driver goes at once, rather than at the last close.
enum DiskState<T> {
    Added(Arc<T>),
    Removed { _stale: Option<StaleDisk> },
}

/// A disk's `private_data`.
type DiskData<T> = Mutex<DiskState<T>>;

/// A disk that user space can see. Dropping it removes the disk as if it were unplugged.
///
/// # Invariants
///
/// `disk` is added, with a boxed [`DiskData<T>`] as its private data and `queue` as its queue's
/// data, and this value holds a reference to it.
pub(crate) struct Registration<T: Driver> {
    disk: *mut bindings::gendisk,
    number: u32,
    // Dropped in this order: the worker must be idle before the requests' memory goes.
    queue: KBox<Queue<T>>,
    _tag_set: TagSet,
    _major: Arc<Major>,
}

// SAFETY: A disk may be used and removed from any thread, and the driver is `Send + Sync`.
unsafe impl<T: Driver> Send for Registration<T> {}

impl<T: Driver> Registration<T> {
    const OPERATIONS: &'static bindings::block_device_operations =
        &bindings::block_device_operations {
            owner: this_module(),
            ioctl: Some(Self::ioctl),
            getgeo: Some(Self::getgeo),
            free_disk: Some(Self::free_disk),
            ..pin_init::zeroed()
        };

    /// Adds the `number`th disk of `major`.
    pub(crate) fn new(
        major: Arc<Major>,
        number: u32,
        name: &CStr,
        parent: &Device,
        config: &DiskConfig,
        driver: Arc<T>,
    ) -> Result<Self> {
        let mut disk_name = [0; bindings::DISK_NAME_LEN as usize];
        let name_bytes = name.to_bytes_with_nul();
        let room = disk_name.get_mut(..name_bytes.len()).ok_or(EINVAL)?;
        room.copy_from_slice(name_bytes);
        let first_minor = number.checked_mul(MINORS_PER_DISK).ok_or(EINVAL)?;
        let first_minor = first_minor.try_into()?;

        let disk_data: Pin<KBox<DiskData<T>>> =
            KBox::pin_init(new_mutex!(DiskState::Added(driver.clone())), GFP_KERNEL)?;
        let tag_set = TagSet::new::<T>()?;
        let worker = Workqueue::ordered(name)?;
        let queue = KBox::new(Queue { worker, driver }, GFP_KERNEL)?;
        let queue_data = ptr::from_ref(&*queue).cast_mut().cast();
        // The block layer's own scan opens the disk, and closes it only on the way back to user
        // space. That is too late for a load that fails, which must outlast every open disk.
        let scan_later = module::is_loading();

        // SAFETY: The tag set and the queue data outlive the disk's requests: either `Self` keeps
        // them, or the disk is put here without having had any. `free_disk` is called only for a
        // disk that was added, so the private data is given up only then.
        let disk = unsafe {
            let limits = &mut config.limits();
            let disk = ffi::secata_blk_mq_alloc_disk(tag_set.0.get(), limits, queue_data);
            let disk = from_err_ptr(disk)?;
            (*disk).major = major.number as c_int;
            (*disk).first_minor = first_minor;
            (*disk).minors = MINORS_PER_DISK as c_int;
            (*disk).disk_name = disk_name;
            (*disk).fops = Self::OPERATIONS;
            (*disk).private_data = ptr::from_ref(&*disk_data).cast_mut().cast();
            // Throttling only costs time here: it reads the clock for every request.
            bindings::blk_queue_flag_set(ffi::SECATA_QUEUE_FLAG_DISABLE_WBT_DEF, (*disk).queue);
            bindings::set_capacity(disk, config.bytes >> SECTOR_SHIFT);
            Disk::from_raw(disk).allow_partition_scan(config.readable && !scan_later);
            to_result(bindings::device_add_disk(
                raw_device(parent),
                disk,
                ptr::null_mut(),
            ))
            .inspect_err(|_| bindings::put_disk(disk))?;
            core::mem::forget(disk_data);
            if scan_later {
                Disk::from_raw(disk).rescan_partitions(config.readable);
            }
            disk
        };
        Ok(Self {
            disk,
            number,
            queue,
            _tag_set: tag_set,
            _major: major,
        })
    }

    pub(crate) fn disk(&self) -> &Disk {
        // SAFETY: `new` made the disk, and by the invariant `self` holds a reference to it.
        unsafe { Disk::from_raw(self.disk) }
    }

    pub(crate) fn driver(&self) -> &T {
        &self.queue.driver
    }

    /// # Safety
    ///
    /// `new` must have added `disk`, and a reference to it must be held for `'a`.
    unsafe fn disk_data<'a>(disk: *mut bindings::gendisk) -> &'a DiskData<T> {
        // SAFETY: `new` made a `DiskData<T>` the private data, and only `free_disk` frees it, after
        // the last reference is gone.
        unsafe { &*(*disk).private_data.cast() }
    }

    /// # Safety
    ///
    /// `part` must belong to a disk that `new` added, and must stay open for the call.
    unsafe extern "C" fn ioctl(
        part: *mut bindings::block_device,
        _mode: bindings::blk_mode_t,
        command: c_uint,
        argument: c_ulong,
    ) -> c_int {
        // SAFETY: Only `new` gives a disk these operations, and an open `part` holds a reference to
        // its disk.
        let (disk, disk_data) = unsafe {
            (
                Disk::from_raw((*part).bd_disk),
                Self::disk_data((*part).bd_disk),
            )
        };
        // SAFETY: An open `part` keeps itself and its disk alive, and neither field changes.
        let is_partition = unsafe { part != (*(*part).bd_disk).part0 };
        from_result(|| {
            // As with sd, the right to a partition is no right to ask about the whole drive.
            if is_partition && !may_use_raw_io() {
                return Err(ENOTTY);
            }
            let driver = match &*disk_data.lock() {
                DiskState::Added(driver) => driver.clone(),
                DiskState::Removed { .. } => return Err(ENODEV),
            };
            driver.ioctl(disk, command, UserPtr::from_addr(argument))
        })
    }

    /// The customary fiction of 255 heads and 63 sectors.
    ///
    /// # Safety
    ///
    /// A reference to `disk` must be held, and `geometry` must be valid for writes.
    unsafe extern "C" fn getgeo(
        disk: *mut bindings::gendisk,
        geometry: *mut bindings::hd_geometry,
    ) -> c_int {
        // SAFETY: A disk keeps its `part0` alive. Both `hd_geometry` types are the same C
        // structure, which the kernel crate has without its fields.
        unsafe {
            let cylinders = (*(*disk).part0).bd_nr_sectors / (255 * 63);
            let geometry = geometry.cast::<ffi::hd_geometry>();
            (*geometry).heads = 255;
            (*geometry).sectors = 63;
            (*geometry).cylinders = cylinders.try_into().unwrap_or(u16::MAX);
        }
        0
    }

    /// # Safety
    ///
    /// `new` must have added `disk`, and its last reference must be gone.
    unsafe extern "C" fn free_disk(disk: *mut bindings::gendisk) {
        // SAFETY: `new` gave up the box, and with the disk goes the last way to reach it.
        drop(unsafe { KBox::<DiskData<T>>::from_raw((*disk).private_data.cast()) });
    }
}

impl<T: Driver> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: The disk is added, and the reference is ours. `del_gendisk` waits for every
        // request, and admits no more. As it drops the I/O scheduler, even "none", it also quiesces
        // the queue, so no dispatch is still running. So the fields may be dropped after it.
        unsafe {
            bindings::blk_mark_disk_dead(self.disk);
            bindings::del_gendisk(self.disk);
            let claimed = self.disk().is_claimed();
            *Self::disk_data(self.disk).lock() = DiskState::Removed {
                _stale: claimed
                    .then(|| StaleDisk::new(self.number as usize))
                    .flatten(),
            };
            bindings::put_disk(self.disk);
        }
    }
}
