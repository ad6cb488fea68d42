// SPDX-License-Identifier: GPL-2.0

//! All that differs between the supported series of Linux. Each `series` has the same items.

pub(crate) use series::*;

#[cfg(not(secata_linux_7_2))]
mod series {
    use kernel::{alloc::Flags, bindings, prelude::*};
    pub(crate) use kernel::{
        configfs_attrs,
        error::code::{EDQUOT, EOPNOTSUPP},
    };

    /// The owner of the operation tables.
    pub(in crate::sys) const fn this_module() -> *mut bindings::module {
        kernel::module::this_module::<crate::LocalModule>().as_ptr()
    }

    /// How many bytes of its current vector `iter` has passed.
    pub(in crate::sys) fn bvec_done(iter: &bindings::bvec_iter) -> usize {
        iter.bi_offset as usize
    }

    pub(crate) fn zeroed_bytes(len: usize, flags: Flags) -> Result<KVVec<u8>> {
        Ok(KVVec::zeroed(len, flags)?)
    }

    /// Whether configfs would find a subsystem's data, which lies before or after the C struct.
    pub(in crate::sys) fn finds_subsystem_data<T>(_data: &T, _lies_before: bool) -> bool {
        true
    }
}

#[cfg(secata_linux_7_2)]
mod series {
    use core::{mem::MaybeUninit, num::NonZeroI32};
    use kernel::{
        alloc::Flags,
        bindings,
        configfs::{Group, HasGroup},
        prelude::*,
    };

    /// The kernel's macro expects `THIS_MODULE` in its caller's scope.
    macro_rules! configfs_attrs {
        ($($arguments:tt)*) => {{
            use $crate::THIS_MODULE;
            kernel::configfs_attrs! { $($arguments)* }
        }};
    }
    pub(crate) use configfs_attrs;

    pub(crate) const EDQUOT: Error = error::<{ bindings::EDQUOT }>();
    pub(crate) const EOPNOTSUPP: Error = error::<{ bindings::EOPNOTSUPP }>();

    /// A pattern needs a constant, which `Error::from_errno` cannot give.
    const fn error<const ERRNO: u32>() -> Error {
        const { assert!(ERRNO > 0 && ERRNO <= bindings::MAX_ERRNO) };
        // SAFETY: An `Error` is a lone `NonZeroI32`, and as large as that. Its invariant asks for
        // a negated errno, which the assertion makes this.
        unsafe { core::mem::transmute(NonZeroI32::new_unchecked(-(ERRNO as i32))) }
    }

    pub(in crate::sys) const fn this_module() -> *mut bindings::module {
        crate::THIS_MODULE.as_ptr()
    }

    pub(in crate::sys) fn bvec_done(iter: &bindings::bvec_iter) -> usize {
        iter.bi_bvec_done as usize
    }

    pub(crate) fn zeroed_bytes(len: usize, flags: Flags) -> Result<KVVec<u8>> {
        let mut bytes = KVVec::with_capacity(len, flags | __GFP_ZERO)?;
        // SAFETY: The vector is empty and has room for `len` bytes, which the allocator zeroed.
        unsafe { bytes.inc_len(len) };
        Ok(bytes)
    }

    /// The kernel crate takes a subsystem for a `Group<T>` when it looks for the data. That is
    /// right only if the compiler has put the `T` directly before the C struct in both types.
    pub(in crate::sys) fn finds_subsystem_data<T>(_data: &T, lies_before: bool) -> bool {
        let whole = MaybeUninit::<Group<T>>::uninit();
        // SAFETY: `whole` is an allocation for a `Group<T>`. Only a field's address is taken.
        let group = unsafe { Group::group(whole.as_ptr()) };
        lies_before
            && group.addr() - whole.as_ptr().addr() == size_of::<T>()
            && size_of::<Group<T>>() == size_of::<T>() + size_of::<bindings::config_group>()
    }
}
