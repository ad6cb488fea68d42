// SPDX-License-Identifier: GPL-2.0

//! The copies between a drive's RAM and a request.
//!
//! Each may race with the others, as `memcpy` may. KASAN cannot see into assembly, so with it they
//! are `memcpy`.

#[cfg(secata_kunit)]
mod tests;

use kernel::bindings;

/// Copies from a drive's RAM.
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

/// Copies one piece of a long write into a drive's RAM. Non-temporal stores spare reading the old
/// data, and these need no FPU.
///
/// # Safety
///
/// As for [`copy_out`]. The caller must call [`fence`] before it touches or publishes `to`.
#[inline(always)]
pub(super) unsafe fn stream_in(to: *mut u8, from: *const u8, len: usize) {
    #[cfg(all(CONFIG_X86_64, not(CONFIG_KASAN)))]
    if len > 0 && (to as usize | len) % 64 == 0 {
        // SAFETY: The caller vouches for both spans. Each round copies 64 bytes, of which `len` is
        // a multiple other than 0.
        return unsafe {
            core::arch::asm!(
                "2:",
                ".irp at, 0, 8, 16, 24, 32, 40, 48, 56",
                r"mov {word}, [{from} + \at]",
                r"movnti [{to} + \at], {word}",
                ".endr",
                "add {from}, 64",
                "add {to}, 64",
                "sub {len}, 64",
                "jnz 2b",
                to = inout(reg) to => _,
                from = inout(reg) from => _,
                len = inout(reg) len => _,
                word = out(reg) _,
                options(nostack),
            );
        };
    }
    // SAFETY: The caller vouches for both spans.
    unsafe { bindings::memcpy(to.cast(), from.cast(), len) };
}

/// Orders non-temporal stores before all later stores, which `smp_wmb` and an unlock do not.
#[inline(always)]
pub(super) fn fence() {
    // SAFETY: The instruction only orders stores.
    #[cfg(CONFIG_X86_64)]
    unsafe {
        core::arch::asm!("sfence", options(nostack, preserves_flags));
    }
}
