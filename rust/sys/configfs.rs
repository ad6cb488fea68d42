// SPDX-License-Identifier: GPL-2.0

//! Registering a configfs subsystem.

use super::compat::finds_subsystem_data;
use kernel::{
    bindings,
    configfs::{HasGroup, ItemType, Subsystem},
    error::to_result,
    optional_name,
    prelude::*,
    static_lock_class,
};

/// Does what `Subsystem::new` does, but can fail. That function drops a subsystem which it could
/// not register, and the drop oopses as it unregisters it.
pub(crate) fn register<T>(
    name: &'static CStr,
    item_type: &'static ItemType<Subsystem<T>, T>,
    data: T,
) -> Result<Pin<KBox<Subsystem<T>>>> {
    const C_SIZE: usize = size_of::<bindings::configfs_subsystem>();
    // The fields are private. These sizes leave no room for others, or for padding.
    const {
        assert!(size_of::<Subsystem<T>>() == C_SIZE + size_of::<T>());
        assert!(size_of::<ItemType<Subsystem<T>, T>>() == size_of::<bindings::config_item_type>());
        assert!(core::mem::offset_of!(bindings::configfs_subsystem, su_group) == 0);
    }
    let mut subsystem = KBox::<Subsystem<T>>::new_uninit(GFP_KERNEL | __GFP_ZERO)?;
    let whole = subsystem.as_mut_ptr();

    // SAFETY: The box is ours and never moves. It holds the C struct, which begins with its group,
    // and a `T` in the rest. Both are initialised before configfs can see them. The box is taken
    // for a `Subsystem` only once it is registered, which is what its drop relies on.
    unsafe {
        let group = Subsystem::group(whole).cast_mut();
        let raw = group.cast::<bindings::configfs_subsystem>();
        let data_offset = if raw == whole.cast() { C_SIZE } else { 0 };
        if !finds_subsystem_data(&data, data_offset == 0) {
            pr_err!("this kernel's configfs bindings cannot work with this compiler's layout\n");
            return Err(EINVAL);
        }
        let place = whole.byte_add(data_offset).cast::<T>();
        place.write(data);
        bindings::config_group_init_type_name(
            group,
            name.as_char_ptr(),
            core::ptr::from_ref(item_type).cast(),
        );
        bindings::__mutex_init(
            &raw mut (*raw).su_mutex,
            optional_name!().as_char_ptr(),
            static_lock_class!().as_ptr(),
        );
        to_result(bindings::configfs_register_subsystem(raw))
            .inspect_err(|_| place.drop_in_place())?;
        Ok(KBox::into_pin(subsystem.assume_init()))
    }
}
