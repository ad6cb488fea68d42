// SPDX-License-Identifier: GPL-2.0

//! The functions and tables of libata, looked up at run time.

use crate::sys::{
    ffi,
    log::{refusal, Refusal},
};
use core::ops::Deref;
use kernel::{
    prelude::*,
    sync::{Arc, UniqueArc},
};

/// Calls a function of [`Symbols`].
///
/// # Safety
///
/// The preconditions of the C function must hold.
macro_rules! call {
    ($symbols:expr, $function:ident($($argument:expr),*)) => {
        // By the invariant of `Symbols`, the field is `Some`.
        ($symbols.$function.unwrap_unchecked())($($argument),*)
    };
}
pub(super) use call;

/// Keeps libata loaded.
///
/// # Invariants
///
/// Each field is null, or holds a reference to libata. Once `find` has returned it, none is null.
pub(super) struct Symbols(ffi::secata_libata);

// SAFETY: `symbol_put` may be called from any thread.
unsafe impl Send for Symbols {}
// SAFETY: The pointers are to code and constant tables, and do not change once they are shared.
unsafe impl Sync for Symbols {}

impl Symbols {
    pub(super) fn find() -> Result<Arc<Self>, Refusal> {
        // SAFETY: The structure holds only raw pointers and `Option`s of function pointers.
        let mut symbols = UniqueArc::new(Self(unsafe { core::mem::zeroed() }), GFP_KERNEL)?;
        // SAFETY: The structure is exclusive. The shim stores in each field what `symbol_get`
        // returns, and stops at the first null.
        if !unsafe { ffi::secata_libata_get(&mut symbols.0) } {
            return Err(refusal!(
                ENODEV,
                "attach=libata needs libata: load it with `modprobe -a libata sd_mod sg`"
            ));
        }
        Ok(symbols.into())
    }
}

impl Deref for Symbols {
    type Target = ffi::secata_libata;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Drop for Symbols {
    fn drop(&mut self) {
        // SAFETY: The shim puts the fields that are not null, each of which holds a reference.
        unsafe { ffi::secata_libata_put(&mut self.0) }
    }
}
