// SPDX-License-Identifier: GPL-2.0

//! The non-temporal stores of x86-64.
//!
//! The kernel is compiled to use no vector register, so only the assembly here touches one.

use super::{ffi, memzero};
use crate::sys::copy::fence;
use core::arch::asm;

/// A cache line. The CPU sends one to memory without reading it only if all of it is written.
#[repr(C, align(64))]
struct Line([u8; 64]);

#[derive(Clone, Copy)]
enum Instructions {
    Avx,
    Sse2,
}

/// # Invariants
///
/// Every CPU has the instructions, and the kernel has enabled their registers.
#[derive(Clone, Copy)]
pub(super) struct VectorLoop(Instructions);

impl VectorLoop {
    /// The fastest comes first.
    pub(super) fn usable() -> impl Iterator<Item = Self> {
        // SAFETY: The shim only reads the features that all CPUs have.
        let avx = unsafe { ffi::secata_cpu_has_avx() }.then_some(Instructions::Avx);
        // INVARIANT: The kernel clears the feature if it leaves the registers off. SSE2 is part of
        // x86-64.
        avx.into_iter().chain([Instructions::Sse2]).map(Self)
    }

    pub(super) fn name(self) -> &'static str {
        match self.0 {
            Instructions::Avx => "non-temporal AVX stores",
            Instructions::Sse2 => "non-temporal SSE2 stores",
        }
    }

    /// Holds the FPU throughout, and so cannot be preempted.
    pub(super) fn zero(self, pieces: &mut [&mut [u8]]) {
        // SAFETY: The shim only looks at the context that it is called in.
        if !unsafe { ffi::secata_irq_fpu_usable() } {
            return pieces.iter_mut().for_each(|piece| memzero(piece));
        }
        // SAFETY: The FPU is usable here. Nothing before the matching end sleeps, returns, or
        // switches interrupts on or off.
        unsafe { ffi::secata_kernel_fpu_begin() };
        // Scattered pages each miss the TLB. These walk their page tables side by side.
        for piece in pieces.iter() {
            // SAFETY: A prefetch changes nothing, and never faults.
            unsafe {
                asm!("prefetchnta [{}]", in(reg) piece.as_ptr(), options(nostack, readonly, preserves_flags));
            }
        }
        for piece in pieces {
            // SAFETY: Any bytes are a valid `Line`, and the other way round.
            let (head, lines, tail) = unsafe { piece.align_to_mut::<Line>() };
            for ragged in [head, tail].into_iter().filter(|end| !end.is_empty()) {
                memzero(ragged);
            }
            if !lines.is_empty() {
                // SAFETY: The FPU is held, there are lines, and the fence below comes before
                // `pieces` is given back.
                unsafe { self.stream(lines) };
            }
        }
        fence();
        // SAFETY: It matches the begin above.
        unsafe { ffi::secata_kernel_fpu_end() };
    }

    /// # Safety
    ///
    /// The FPU must be held, and `lines` must not be empty. The caller must call [`fence`] before
    /// anything else touches them.
    #[inline(always)]
    unsafe fn stream(self, lines: &mut [Line]) {
        let lines = lines.as_mut_ptr_range();
        // SAFETY: By the invariant the CPU has these instructions, and the caller holds the FPU.
        // Each round writes one line, which is aligned as the stores need, and there is a first.
        unsafe {
            match self.0 {
                Instructions::Avx => asm!(
                    "vpxor xmm0, xmm0, xmm0",
                    "2:",
                    "vmovntdq [{at}], ymm0",
                    "vmovntdq [{at} + 32], ymm0",
                    "add {at}, 64",
                    "cmp {at}, {end}",
                    "jb 2b",
                    at = inout(reg) lines.start => _,
                    end = in(reg) lines.end,
                    out("xmm0") _,
                    options(nostack),
                ),
                Instructions::Sse2 => asm!(
                    "pxor xmm0, xmm0",
                    "2:",
                    "movntdq [{at}], xmm0",
                    "movntdq [{at} + 16], xmm0",
                    "movntdq [{at} + 32], xmm0",
                    "movntdq [{at} + 48], xmm0",
                    "add {at}, 64",
                    "cmp {at}, {end}",
                    "jb 2b",
                    at = inout(reg) lines.start => _,
                    end = in(reg) lines.end,
                    out("xmm0") _,
                    options(nostack),
                ),
            }
        }
    }
}
