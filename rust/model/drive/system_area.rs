// SPDX-License-Identifier: GPL-2.0

//! What a drive keeps that is too large for the stack. A real drive reserves part of its platters
//! for it.

use crate::model::{
    ata::Block,
    features::{
        logs::WrittenLogs,
        opal::{Pin, Tables},
    },
    Boxed, DefectList, Defects, Heap, NoMemory, TryVec,
};

/// Every copy of a model shares one system area, so a change is made to a clone of it.
pub struct SystemArea<H: Heap> {
    /// In the order of [`DefectList::ALL`].
    pub(in crate::model) defects: [Defects<H>; DefectList::ALL.len()],
    pub logs: WrittenLogs<H>,
    /// `None` in a drive without Opal.
    pub opal: Option<Boxed<H, Tables>>,
    /// The IDENTIFY block of the drive that this one is a clone of, or empty.
    identify: H::Vec<u8>,
}

impl<H: Heap> SystemArea<H> {
    /// `identify` is the block that the drive is a clone of.
    pub fn new(identify: Option<&[u8; Block::LEN]>) -> Result<Self, NoMemory> {
        let mut area = Self {
            defects: Default::default(),
            logs: WrittenLogs::default(),
            opal: None,
            identify: Default::default(),
        };
        if let Some(bytes) = identify {
            area.identify.try_extend(bytes)?;
        }
        Ok(area)
    }

    pub fn identify(&self) -> Option<&[u8; Block::LEN]> {
        self.identify.first_chunk()
    }

    pub fn psid(&self) -> Option<Pin> {
        self.opal.as_ref().map(|tables| tables.label.psid)
    }

    pub fn try_clone(&self) -> Result<Self, NoMemory> {
        let [bad, unwritable, stuck] = self.defects.each_ref().map(Defects::try_clone);
        Ok(Self {
            defects: [bad?, unwritable?, stuck?],
            logs: self.logs.try_clone()?,
            opal: self.opal.as_deref().map(Boxed::copy_of).transpose()?,
            ..Self::new(self.identify())?
        })
    }
}
