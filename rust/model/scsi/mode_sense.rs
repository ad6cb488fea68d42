// SPDX-License-Identifier: GPL-2.0

//! MODE SENSE (6) and (10).

use super::{
    cdb::{check_field, Cdb},
    mode_pages::{block_descriptor, Page, Values},
    opcode::MODE_SENSE_10,
    reply::Reply,
    Sense, Target,
};
use crate::model::{ata::bit, AtaDrive, Buffer};

const ALL_PAGES: u8 = 0x3f;
const ALL_SUBPAGES: u8 = 0xff;
const DPOFUA: u8 = 0x10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModeSense {
    ten: bool,
    /// The opposite of DBD.
    with_descriptor: bool,
    /// LLBAA.
    long_lba: bool,
    values: Values,
    only: Option<Page>,
    wanted: usize,
}

impl ModeSense {
    pub(super) fn decode(cdb: &Cdb) -> Result<Self, Sense> {
        let values = match cdb[2] >> 6 {
            0 => Values::Current,
            1 => Values::Changeable,
            2 => Values::Default,
            _ => return Err(Sense::SAVING_NOT_SUPPORTED),
        };
        check_field(matches!(cdb[3], 0 | ALL_SUBPAGES), 3)?;
        let only = match cdb[2] & 0x3f {
            ALL_PAGES => None,
            code => Some(Page::with_code(code).ok_or(Sense::invalid_field(2))?),
        };
        let (ten, with_descriptor) = (cdb[0] == MODE_SENSE_10, !cdb.bit(1, 3));
        Ok(Self {
            ten,
            with_descriptor,
            long_lba: ten && with_descriptor && cdb.bit(1, 4),
            values,
            only,
            wanted: if ten {
                cdb.length(7, 2)
            } else {
                cdb.length(4, 1)
            },
        })
    }

    fn pages(&self) -> impl Iterator<Item = Page> + '_ {
        let is_asked = |page: &Page| self.only.is_none_or(|only| only == *page);
        Page::ALL.into_iter().filter(is_asked)
    }

    #[inline(never)]
    pub(super) fn answer(&self, drive: &impl AtaDrive, target: &Target, data: &mut impl Buffer) {
        let identity = drive.identity();
        let descriptor = block_descriptor(drive, self.long_lba);
        let descriptor = if self.with_descriptor {
            &*descriptor
        } else {
            &[]
        };
        let descriptor_len = descriptor.len() as u8;
        // All the pages together have far fewer than 256 bytes.
        let len = descriptor_len + self.pages().map(Page::len).sum::<usize>() as u8;
        let flags = if target.supported.has(bit::FUA) {
            DPOFUA
        } else {
            0
        };

        let mut reply = Reply::new(data, self.wanted);
        if self.ten {
            reply.put(&[
                0,
                6 + len,
                0,
                flags,
                self.long_lba.into(),
                0,
                0,
                descriptor_len,
            ]);
        } else {
            reply.put(&[3 + len, 0, flags, descriptor_len]);
        }
        reply.put(descriptor);
        for page in self.pages() {
            reply.put(&page.read(target, &identity, self.values));
        }
    }
}
