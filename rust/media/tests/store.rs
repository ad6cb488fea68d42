// SPDX-License-Identifier: GPL-2.0

//! A drive's worth of RAM, with a budget of its own.

use crate::{
    media::{Budget, Media, Ram},
    model::{Fill, Provisioning},
    sys::{
        block::Context,
        buffer::{Sink, Source},
        compat::zeroed_bytes,
        wipe::Wiper,
    },
};
use core::ops::Range;
use kernel::{prelude::*, sync::Arc};

pub(crate) const KIB: u64 = 1 << 10;
pub(crate) const GIB: u64 = 1 << 30;

pub(crate) fn filled(len: u64, byte: u8) -> Result<KVVec<u8>> {
    let mut bytes = zeroed_bytes(len as usize, GFP_KERNEL)?;
    bytes.fill(byte);
    Ok(bytes)
}

pub(crate) struct Store {
    pub(crate) media: Media,
    pub(crate) budget: Arc<Budget>,
}

impl Store {
    pub(crate) fn new(size: u64, limit: u64) -> Result<Self> {
        Self::sharing(size, Budget::new(limit as usize)?)
    }

    pub(crate) fn sharing(size: u64, budget: Arc<Budget>) -> Result<Self> {
        let media = Media::Ram(Ram::new(size, budget.clone())?);
        Ok(Self { media, budget })
    }

    pub(crate) fn used(&self) -> u64 {
        self.budget.used() as u64
    }

    pub(crate) fn write(&self, start: u64, bytes: &[u8]) -> Result {
        self.media.write_shared(
            start..start + bytes.len() as u64,
            &mut Source::new(bytes),
            Context::Worker,
        )
    }

    /// As a drive does, this tries the fast path first.
    pub(crate) fn write_any(&mut self, start: u64, bytes: &[u8]) -> Result {
        let range = start..start + bytes.len() as u64;
        self.write(start, bytes)
            .or_else(|_| self.media.write(range, &mut Source::new(bytes)))
    }

    pub(crate) fn read(&self, range: Range<u64>) -> Result<KVVec<u8>> {
        let mut bytes = filled(range.end - range.start, 0xee)?;
        self.media
            .read(range, &mut Sink::new(&mut bytes), Context::Submitter)?;
        Ok(bytes)
    }

    /// The byte that fills the sector at `start`, if one does.
    pub(crate) fn byte_at(&self, start: u64) -> Option<u8> {
        let sector = self.read(start..start + 512).ok()?;
        (sector[1..] == sector[..511]).then_some(sector[0])
    }

    pub(crate) fn zero(&mut self, mut range: Range<u64>, provisioning: Provisioning) -> Result {
        while !range.is_empty() {
            self.media.zero_some(&mut range, provisioning, &|| false)?;
        }
        Ok(())
    }

    /// Returns the number of pieces that it took.
    pub(crate) fn clear(&mut self, mut range: Range<u64>, fill: Fill) -> Result<usize> {
        let mut pieces = 0;
        while !range.is_empty() {
            self.ram()?.clear_some(&mut range, fill)?;
            pieces += 1;
        }
        Ok(pieces)
    }

    /// As an erase does, but nothing frees the memory afterwards.
    pub(crate) fn wipe(&mut self, mut range: Range<u64>) -> Result {
        while !range.is_empty() {
            self.ram()?
                .clear_some(&mut range, Fill::Zeros)?
                .wipe(Wiper::fastest());
        }
        Ok(())
    }

    fn ram(&mut self) -> Result<&mut Ram> {
        match &mut self.media {
            Media::Ram(ram) => Ok(ram),
            Media::Image(_) => Err(EINVAL),
        }
    }
}
