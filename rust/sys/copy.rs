// SPDX-License-Identifier: GPL-2.0

//! The copy from a drive's RAM into a request.

use kernel::bindings;

/// As the kernel's `memcpy`, with which it may race.
///
/// On x86, `memcpy` uses `rep movsb` only if that is quick for short copies too, and never on UML.
/// A page of cold memory is read faster with it on any CPU that has ERMS.
///
/// # Safety
///
/// `from` must be valid for reading `len` bytes and `to` for writing them, and they must not
/// overlap.
#[inline(always)]
pub(super) unsafe fn copy_out(to: *mut u8, from: *const u8, len: usize) {
    // KASAN cannot see into assembly.
    #[cfg(all(CONFIG_X86_64, not(CONFIG_KASAN)))]
    // SAFETY: The shim only reads the features that all CPUs have.
    if len >= kernel::page::PAGE_SIZE && unsafe { super::ffi::secata_cpu_has_erms() } {
        // SAFETY: The caller vouches for both spans, and Rust keeps the direction flag clear.
        return unsafe {
            core::arch::asm!(
                "rep movsb",
                inout("rdi") to => _,
                inout("rsi") from => _,
                inout("rcx") len => _,
                options(nostack, preserves_flags),
            );
        };
    }
    // SAFETY: The caller vouches for both spans.
    unsafe { bindings::memcpy(to.cast(), from.cast(), len) };
}
