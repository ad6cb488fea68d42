// SPDX-License-Identifier: GPL-2.0

//! Where sectors live, and how they are erased. Everything here counts in bytes.

mod budget;
mod erase;
mod fill;
mod image;
mod ram;
mod ranges;
#[cfg(secata_kunit)]
mod tests;
mod tree;

pub(crate) use budget::Budget;
pub(crate) use erase::{Eraser, Sweep};
pub(crate) use fill::Fill;
pub(crate) use image::Image;
pub(crate) use ram::Ram;
pub(crate) use ranges::RangeMap;

use crate::sys::{
    block::Context,
    buffer::{Sink, Source},
    task::cond_resched,
};
use core::ops::Range;
use kernel::prelude::*;

/// A drive's storage. Every range given to it is a whole number of 512-byte sectors.
pub(crate) enum Media {
    Ram(Ram),
    Image(Image),
}

impl Media {
    #[inline]
    pub(crate) fn read(&self, range: Range<u64>, sink: &mut Sink<'_>, context: Context) -> Result {
        match self {
            Self::Ram(ram) => {
                ram.read(range, sink);
                Ok(())
            }
            Self::Image(image) if context == Context::Submitter => {
                image.file().read_cached(range, sink)
            }
            Self::Image(image) => image.file().read(range, sink),
        }
    }

    #[inline]
    pub(crate) fn write(
        &self,
        range: Range<u64>,
        source: &mut Source<'_>,
        context: Context,
    ) -> Result {
        match self {
            Self::Ram(ram) => ram.write(range, source),
            Self::Image(_) if context == Context::Submitter => Err(EAGAIN),
            Self::Image(image) => image.file().write(range, source),
        }
    }

    /// Makes `range` read as zeros, and frees what it can of it.
    pub(crate) fn discard(&mut self, mut range: Range<u64>) -> Result {
        while !range.is_empty() {
            match self {
                Self::Ram(ram) => drop(ram.clear_some(&mut range, Fill::Zeros)?),
                Self::Image(image) => {
                    image.clear(image.next_piece(&mut range, Fill::Zeros), Fill::Zeros)?;
                }
            }
            cond_resched();
        }
        Ok(())
    }

    /// Makes the writes and discards in `range` durable, or all of them.
    pub(crate) fn sync(&self, range: Option<Range<u64>>) -> Result {
        match self {
            Self::Ram(_) => Ok(()),
            Self::Image(image) => image.sync(range),
        }
    }
}
