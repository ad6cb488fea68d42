// SPDX-License-Identifier: GPL-2.0

//! One interface to both kinds of storage.

use super::{
    image::{Image, CHUNK},
    ram::Ram,
    Contents, Run,
};
use crate::{
    model::{Fill, Provisioning},
    sys::{
        block::Context,
        buffer::{Bounce, Sink, Source},
    },
};
use core::ops::Range;
use kernel::prelude::*;

/// A drive's storage. Every range given to it is a whole number of 512-byte sectors.
pub(crate) enum Media {
    Ram(Ram),
    Image(Image),
}

impl Media {
    #[inline(always)]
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

    /// Writes beside other readers and writers. If that fails, [`Self::write`] may still succeed.
    #[inline(always)]
    pub(crate) fn write_shared(
        &self,
        range: Range<u64>,
        source: &mut Source<'_>,
        context: Context,
    ) -> Result {
        match self {
            Self::Ram(ram) => ram.write_shared(
                range,
                source,
                match context {
                    Context::Submitter => GFP_NOWAIT | __GFP_NOWARN,
                    Context::Worker => GFP_KERNEL | __GFP_NOWARN,
                },
            ),
            Self::Image(_) if context == Context::Submitter => Err(EAGAIN),
            Self::Image(image) => image.file().write(range, source),
        }
    }

    pub(crate) fn write(&mut self, range: Range<u64>, source: &mut Source<'_>) -> Result {
        match self {
            Self::Ram(ram) => ram.write(range, source),
            Self::Image(image) => image.file().write(range, source),
        }
    }

    /// A front part of `range`, which is not empty, that is all held in one way. The next part may be
    /// held in the same way.
    pub(crate) fn first_run(&self, range: Range<u64>) -> Result<Run> {
        match self {
            Self::Ram(ram) => Ok(ram.first_run(range)),
            Self::Image(image) => image.first_run(range),
        }
    }

    /// Steps over the zeros at the front of `range` that have no storage, and returns where they
    /// end. `range` must not be empty.
    pub(crate) fn blank_end(&self, range: Range<u64>) -> Result<u64> {
        match self {
            Self::Ram(ram) => Ok(match ram.first_run(range) {
                Run {
                    bytes,
                    contents: Contents::Unstored(Fill::Zeros),
                } => bytes.end,
                Run { bytes, .. } => bytes.start,
            }),
            Self::Image(image) => image.hole_end(range),
        }
    }

    /// Whether the time that zeroing takes follows the range, and not the data in it.
    pub(crate) fn zeroes_slowly(&self) -> bool {
        match self {
            Self::Ram(_) => false,
            Self::Image(image) => !image.knows_holes(),
        }
    }

    /// Makes the front of `range` read as zeros, and takes that off `range`. It does at most one
    /// piece, and less once it is `halted`.
    pub(crate) fn zero_some(
        &mut self,
        range: &mut Range<u64>,
        provisioning: Provisioning,
        halted: &dyn Fn() -> bool,
    ) -> Result {
        match (self, provisioning) {
            (Self::Ram(ram), Provisioning::Unmap) => ram.clear_some(range, Fill::Zeros).map(drop),
            (Self::Ram(ram), Provisioning::Keep) => ram.zero_some_in_place(range),
            (Self::Image(image), _) => {
                let mut piece = image.next_piece(range, Fill::Zeros, provisioning);
                image.clear(&mut piece, Fill::Zeros, provisioning, halted)?;
                range.start = piece.start;
                Ok(())
            }
        }
    }

    /// Writes `sector` all over the front of `range`, and takes that off `range`. As in an erase,
    /// zeros take no space, and nor does a pattern in RAM.
    pub(crate) fn repeat_some(
        &mut self,
        range: &mut Range<u64>,
        sector: &[u8],
        halted: &dyn Fn() -> bool,
    ) -> Result {
        match (&mut *self, Fill::repeating(sector)) {
            (_, Some(Fill::Zeros)) => return self.zero_some(range, Provisioning::Unmap, halted),
            (Self::Ram(ram), Some(fill)) => return ram.clear_some(range, fill).map(drop),
            _ => (),
        }
        let piece = range.start..range.end.min(range.start + CHUNK as u64);
        let mut buffer = Bounce::zeroed((piece.end - piece.start) as usize)?;
        for copy in buffer.chunks_exact_mut(sector.len()) {
            copy.copy_from_slice(sector);
        }
        self.write(piece.clone(), &mut Source::new(&buffer))?;
        range.start = piece.end;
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
