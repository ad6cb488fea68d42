// SPDX-License-Identifier: GPL-2.0

//! An architecture with no vector loop.

#[derive(Clone, Copy)]
pub(super) enum VectorLoop {}

impl VectorLoop {
    pub(super) fn usable() -> impl Iterator<Item = Self> {
        core::iter::empty()
    }

    pub(super) fn name(self) -> &'static str {
        match self {}
    }

    pub(super) fn zero(self, _: &mut [&mut [u8]]) {
        match self {}
    }
}
