// SPDX-License-Identifier: GPL-2.0

//! The pages that a host has written to the logs.

use super::Log;
use crate::model::{ata::Block, Heap, NoMemory, TryVec};
use zerocopy_derive::{FromBytes, Immutable, IntoBytes};

/// One page of a log. The state file stores it exactly as it is laid out here.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct LogPage {
    pub address: u8,
    pub page: u8,
    pub bytes: [u8; Block::LEN],
}

impl LogPage {
    /// Whether a host could have written this page. That limits a drive to 513 pages.
    pub fn is_possible(&self) -> bool {
        Log::at(self.address).is_some_and(|log| log.is_kept() && u16::from(self.page) < log.pages())
    }
}

pub struct WrittenLogs<H: Heap>(H::Vec<LogPage>);

impl<H: Heap> Default for WrittenLogs<H> {
    fn default() -> Self {
        Self(Default::default())
    }
}

impl<H: Heap> WrittenLogs<H> {
    pub fn try_clone(&self) -> Result<Self, NoMemory> {
        let mut clone = Self::default();
        clone.0.try_extend(&self.0)?;
        Ok(clone)
    }

    pub fn pages(&self) -> &[LogPage] {
        &self.0
    }

    fn position(&self, address: u8, page: u8) -> Option<usize> {
        self.0
            .iter()
            .position(|found| (found.address, found.page) == (address, page))
    }

    pub fn get(&self, address: u8, page: u8) -> Option<Block> {
        self.position(address, page)
            .map(|at| Block(self.0[at].bytes))
    }

    pub fn put(&mut self, page: &LogPage) -> Result<(), NoMemory> {
        match self.position(page.address, page.page) {
            Some(at) => self.0[at] = *page,
            None => self.0.try_extend(core::slice::from_ref(page))?,
        }
        Ok(())
    }
}
