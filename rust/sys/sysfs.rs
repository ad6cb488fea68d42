// SPDX-License-Identifier: GPL-2.0

//! A device class whose files are described by tables.

use super::{ffi, last_error::LastError, log::Refusal, write_guard::WriteGuard};
use core::ptr;
use kernel::{
    bindings, container_of,
    device::Device,
    error::from_err_ptr,
    fmt,
    page::PAGE_SIZE,
    prelude::*,
    str::{CString, Formatter},
    sync::{aref::ARef, Arc},
};

/// Writes an attribute's value, without the final newline.
pub(crate) type Show<T> = fn(&T, &mut dyn fmt::Write) -> fmt::Result;
pub(crate) type Store<T> = fn(&T, &[u8]) -> Result<(), Refusal>;

/// A row of some other table that serves an attribute. A [`Show`] could not tell which row it is for.
pub(crate) trait Row<T>: Sync {
    fn show(&self, data: &T, out: &mut dyn fmt::Write) -> fmt::Result;

    fn store(&self, data: &T, text: &[u8]) -> Result<(), Refusal>;
}

enum Handler<T: 'static> {
    ReadOnly(Show<T>),
    WriteOnly(Store<T>),
    ReadWrite(Show<T>, Store<T>),
    Row(&'static dyn Row<T>),
}

pub(crate) struct Attribute<T: 'static> {
    name: &'static CStr,
    handler: Handler<T>,
}

impl<T> Attribute<T> {
    pub(crate) const fn read_only(name: &'static CStr, show: Show<T>) -> Self {
        let handler = Handler::ReadOnly(show);
        Self { name, handler }
    }

    pub(crate) const fn write_only(name: &'static CStr, store: Store<T>) -> Self {
        let handler = Handler::WriteOnly(store);
        Self { name, handler }
    }

    pub(crate) const fn read_write(name: &'static CStr, show: Show<T>, store: Store<T>) -> Self {
        let handler = Handler::ReadWrite(show, store);
        Self { name, handler }
    }

    pub(crate) const fn of_row(name: &'static CStr, row: &'static dyn Row<T>) -> Self {
        let handler = Handler::Row(row);
        Self { name, handler }
    }

    fn mode(&self) -> u16 {
        match self.handler {
            Handler::ReadOnly(_) => 0o444,
            Handler::WriteOnly(_) => 0o200,
            Handler::ReadWrite(..) | Handler::Row(_) => 0o644,
        }
    }

    fn show(&self, data: &T, out: &mut dyn fmt::Write) -> Result {
        let shown = match self.handler {
            Handler::ReadOnly(show) | Handler::ReadWrite(show, _) => show(data, out),
            Handler::Row(row) => row.show(data, out),
            Handler::WriteOnly(_) => return Err(EACCES),
        };
        shown.and_then(|()| out.write_str("\n")).or(Err(EIO))
    }

    fn store(&self, data: &T, text: &[u8]) -> Result<(), Refusal> {
        match self.handler {
            Handler::WriteOnly(store) | Handler::ReadWrite(_, store) => store(data, text),
            Handler::Row(row) => row.store(data, text),
            Handler::ReadOnly(_) => Err(EACCES.into()),
        }
    }
}

pub(crate) struct AttributeGroup<T: 'static> {
    /// `None` for the device's own directory.
    pub(crate) name: Option<&'static CStr>,
    pub(crate) attributes: &'static [Attribute<T>],
}

/// It begins with a `struct attribute`, as which [`null_terminated`] lists it.
#[repr(C)]
struct RawAttribute<T: 'static> {
    raw: bindings::device_attribute,
    attribute: &'static Attribute<T>,
}

impl<T: AsRef<WriteGuard> + AsRef<LastError>> RawAttribute<T> {
    fn new(attribute: &'static Attribute<T>) -> Self {
        let mut raw = bindings::device_attribute::default();
        raw.attr.name = attribute.name.as_char_ptr();
        raw.attr.mode = attribute.mode();
        raw.__bindgen_anon_1.show = Some(Self::show);
        raw.__bindgen_anon_2.store = Some(Self::store);
        // SAFETY: `raw.attr` is exclusive, and the shim only stores the address of a static lockdep
        // key in it.
        unsafe { ffi::secata_sysfs_attr_init(&mut raw.attr) };
        Self { raw, attribute }
    }

    /// # Safety
    ///
    /// `device` must be that of a [`ClassDevice<T>`] that stays registered for `'a`, and `raw` must
    /// be the `raw` field of a live `Self`.
    unsafe fn resolve<'a>(
        device: *mut bindings::device,
        raw: *mut bindings::device_attribute,
    ) -> (&'a T, &'static Attribute<T>) {
        // SAFETY: By the invariant of `ClassDevice`, the driver data is a `T` that lives while the
        // device is registered. `raw` lies inside a `Self`.
        unsafe {
            (
                &*bindings::dev_get_drvdata(device).cast::<T>(),
                (*container_of!(raw, Self, raw)).attribute,
            )
        }
    }

    /// # Safety
    ///
    /// `device` must be that of a [`ClassDevice<T>`] that stays registered for the call, and `raw`
    /// must be one of its attributes. `page` must be an exclusive, initialised page.
    unsafe extern "C" fn show(
        device: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        page: *mut c_char,
    ) -> isize {
        // SAFETY: `device_unregister` waits for this call as it removes the attribute. sysfs has
        // zeroed the page, and holds the lock of its `seq_file`.
        let ((data, attribute), page) = unsafe {
            (
                Self::resolve(device, raw),
                core::slice::from_raw_parts_mut(page, PAGE_SIZE - 1),
            )
        };
        let mut out = Formatter::new(page);
        match attribute.show(data, &mut out) {
            Ok(()) => out.bytes_written() as isize,
            Err(error) => error.to_errno() as isize,
        }
    }

    /// # Safety
    ///
    /// `device` must be that of a [`ClassDevice<T>`] that stays registered for the call, and `raw`
    /// must be one of its attributes. `text` must hold `len` bytes that do not change during the
    /// call.
    unsafe extern "C" fn store(
        device: *mut bindings::device,
        raw: *mut bindings::device_attribute,
        text: *const c_char,
        len: usize,
    ) -> isize {
        // SAFETY: `device_unregister` waits for this call as it removes the attribute, and the
        // device is never renamed. `text` is kernfs's own copy of the `len` bytes.
        let ((data, attribute), name, text) = unsafe {
            (
                Self::resolve(device, raw),
                CStr::from_char_ptr(bindings::dev_name(device)),
                core::slice::from_raw_parts(text, len),
            )
        };
        let (guard, last_error): (&WriteGuard, &LastError) = (data.as_ref(), data.as_ref());
        let whole = guard.check(text, PAGE_SIZE);
        match whole.and_then(|()| attribute.store(data, text)) {
            Ok(()) => len as isize,
            Err(refusal) => last_error.record(name, attribute.name, refusal).to_errno() as isize,
        }
    }
}

/// What the C side needs of one group. The vectors never change, so pointers into them hold.
#[repr(C)]
struct RawGroup<T: 'static> {
    raw: bindings::attribute_group,
    _attributes: KVec<RawAttribute<T>>,
    _list: KVec<*mut bindings::attribute>,
}

impl<T: AsRef<WriteGuard> + AsRef<LastError>> RawGroup<T> {
    fn new(group: &AttributeGroup<T>) -> Result<Self> {
        let mut attributes = KVec::new();
        for attribute in group.attributes {
            attributes.push(RawAttribute::new(attribute), GFP_KERNEL)?;
        }
        let mut list = null_terminated(&attributes)?;
        let mut raw = bindings::attribute_group {
            name: group.name.map_or(ptr::null(), CStr::as_char_ptr),
            ..Default::default()
        };
        raw.__bindgen_anon_2.attrs = list.as_mut_ptr();
        Ok(Self {
            raw,
            _attributes: attributes,
            _list: list,
        })
    }
}

/// Lists the addresses of `items`, as the type that they begin with.
fn null_terminated<T, First>(items: &[T]) -> Result<KVec<*mut First>> {
    let mut list = KVec::new();
    for item in items {
        list.push(ptr::from_ref(item).cast_mut().cast(), GFP_KERNEL)?;
    }
    list.push(ptr::null_mut(), GFP_KERNEL)?;
    Ok(list)
}

/// A directory in `/sys/class` whose devices each show a `T`.
///
/// # Invariants
///
/// `raw` is a live class that this value owns, and `list` lists `_groups`.
pub(crate) struct Class<T: 'static> {
    raw: *mut bindings::class,
    list: KVec<*mut bindings::attribute_group>,
    _groups: KVec<RawGroup<T>>,
}

// SAFETY: A class may be destroyed from any thread, and the tables hold no `T`.
unsafe impl<T> Send for Class<T> {}
// SAFETY: The tables never change, and the driver core locks the class's list of devices.
unsafe impl<T> Sync for Class<T> {}

impl<T: AsRef<WriteGuard> + AsRef<LastError>> Class<T> {
    pub(crate) fn new(name: &'static CStr, groups: &[AttributeGroup<T>]) -> Result<Self> {
        let mut raw_groups = KVec::new();
        for group in groups {
            raw_groups.push(RawGroup::new(group)?, GFP_KERNEL)?;
        }
        Ok(Self {
            list: null_terminated(&raw_groups)?,
            _groups: raw_groups,
            // SAFETY: The name is a C string that outlives the class.
            raw: from_err_ptr(unsafe { bindings::class_create(name.as_char_ptr()) })?,
        })
    }
}

impl<T> Drop for Class<T> {
    fn drop(&mut self) {
        // SAFETY: The class is live, and has no devices: each of them holds a reference to `self`.
        unsafe { bindings::class_destroy(self.raw) }
    }
}

/// A device of a [`Class`]. Dropping it waits for the reads and writes of its files.
///
/// # Invariants
///
/// The device is registered, with the address of `_data` as its driver data.
pub(crate) struct ClassDevice<T: 'static> {
    device: ARef<Device>,
    _class: Arc<Class<T>>,
    _data: Arc<T>,
}

impl<T: Send + Sync> ClassDevice<T> {
    pub(crate) fn new(
        class: Arc<Class<T>>,
        parent: &super::platform::PlatformDevice,
        name: &CStr,
        data: Arc<T>,
    ) -> Result<Self> {
        // SAFETY: The class, its groups and the data outlive the registration, since `Self` keeps
        // them. The format takes one C string.
        let raw = from_err_ptr(unsafe {
            bindings::device_create_with_groups(
                class.raw,
                parent.as_raw(),
                0,
                Arc::as_ptr(&data).cast_mut().cast(),
                class.list.as_ptr().cast_mut().cast(),
                c"%s".as_char_ptr(),
                name.as_char_ptr(),
            )
        })?;
        Ok(Self {
            // SAFETY: The new device holds a reference to itself until it is unregistered, and
            // its release only calls `kfree`, which any thread may.
            device: unsafe { Device::get_device(raw) },
            _class: class,
            _data: data,
        })
    }

    pub(crate) fn device(&self) -> &Device {
        &self.device
    }

    fn kobject(&self) -> *mut bindings::kobject {
        // SAFETY: The reference keeps the device alive.
        unsafe { &raw mut (*raw_device(&self.device)).kobj }
    }

    /// Wakes whoever polls `group/attribute`.
    pub(crate) fn wake_pollers(&self, group: &CStr, attribute: &CStr) {
        // SAFETY: By the invariant the device is registered, so its sysfs directory, which the call
        // uses without a reference of its own, is not being removed. Both names are C strings.
        unsafe {
            bindings::sysfs_notify(self.kobject(), group.as_char_ptr(), attribute.as_char_ptr())
        }
    }

    /// Sends a `change` uevent with one `NAME=VALUE`. Like any uevent, it is lost without memory.
    pub(crate) fn send_change(&self, variable: fmt::Arguments<'_>) {
        let Ok(variable) = CString::try_from_fmt(variable) else {
            return;
        };
        let mut list = [variable.as_char_ptr().cast_mut(), ptr::null_mut()];
        // SAFETY: `self` keeps the kobject and its class alive. The list is null-terminated, and is
        // only read.
        unsafe {
            bindings::kobject_uevent_env(
                self.kobject(),
                bindings::kobject_action_KOBJ_CHANGE,
                list.as_mut_ptr(),
            );
        }
    }
}

impl<T> Drop for ClassDevice<T> {
    fn drop(&mut self) {
        // SAFETY: The device is registered, and this is its only owner.
        unsafe { bindings::device_unregister(raw_device(&self.device)) }
    }
}

/// The C device behind `device`.
pub(super) fn raw_device(device: &Device) -> *mut bindings::device {
    // `Device` is a transparent wrapper around an `Opaque` of it.
    ptr::from_ref(device).cast_mut().cast()
}
