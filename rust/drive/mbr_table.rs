// SPDX-License-Identifier: GPL-2.0

//! The storage of Opal's MBR table.
//!
//! It has 128 MiB, and is written in small pieces. So it is no part of the state file, which is
//! replaced as a whole at each change.

use crate::{
    media::{Budget, Media, Ram},
    model::features::opal::MBR_TABLE_LEN,
    sys::{
        block::Context,
        buffer::{Sink, Source},
        file::File,
    },
};
use kernel::{prelude::*, sync::Arc};

pub(super) enum TableStorage {
    /// RAM that no erase has filled takes any range of bytes, and not only sectors.
    Ram(Media),
    /// What lies past its end is zeros.
    File(File),
}

impl TableStorage {
    pub(super) fn in_ram(budget: Arc<Budget>) -> Result<Self> {
        Ok(Self::Ram(Media::Ram(Ram::new(MBR_TABLE_LEN, budget)?)))
    }

    pub(super) fn read(&self, offset: u64, bytes: &mut [u8]) -> Result {
        let end = offset + bytes.len() as u64;
        match self {
            Self::Ram(ram) => ram.read(offset..end, &mut Sink::new(bytes), Context::Worker),
            Self::File(file) => {
                bytes.fill(0);
                file.read(
                    offset..file.size().clamp(offset, end),
                    &mut Sink::new(bytes),
                )
            }
        }
    }

    /// Returns when they are durable.
    pub(super) fn write(&mut self, offset: u64, bytes: &[u8]) -> Result {
        let (range, source) = (offset..offset + bytes.len() as u64, &mut Source::new(bytes));
        match self {
            Self::Ram(ram) => ram.write(range, source),
            Self::File(file) => file.write(range, source).and_then(|()| file.sync()),
        }
    }
}
