// SPDX-License-Identifier: GPL-2.0

//! Level 0 discovery: what the drive tells of its Opal with no session.

use super::{
    authority::Authority,
    locking::{Geometry, MbrState},
    packet::BASE_COM_ID,
    state::Opal,
    tables::Tables,
};
use crate::model::ata::Block;

pub const COM_ID: u16 = 0x0001;
const HEADER_LEN: usize = 48;

/// A byte with those bits set, from bit 0, that are true.
fn bits<const N: usize>(bits: [bool; N]) -> u8 {
    let highest_first = bits.into_iter().rev();
    highest_first.fold(0, |high, bit| (high << 1) | u8::from(bit))
}

/// Makes the discovery block. `block_size` is the sector size to report, which a fault can make
/// differ from the true one.
pub fn describe(opal: &Opal, tables: &Tables, geometry: Geometry, block_size: u32) -> Block {
    const VERSION_1: u8 = 0x10;
    const SYNCHRONOUS_AND_STREAMING: u8 = 0x11;
    let (mut block, mut end) = (Block::zeroed(), HEADER_LEN);
    // The offset of a field counts from the start of its descriptor.
    let mut descriptor = |code: u16, len: u8, fields: &[(usize, &[u8])]| {
        block.put(end, &code.to_be_bytes());
        block.put(end + 2, &[VERSION_1, len]);
        for (offset, value) in fields {
            block.put(end + offset, value);
        }
        end += 4 + usize::from(len);
    };

    let (supported, encrypts, mbr) = (true, true, &opal.locking.mbr);
    let (locked, done) = (opal.locking.is_locked(), mbr.state() == MbrState::Done);
    let locking = bits([supported, opal.active, locked, encrypts, mbr.enable, done]);
    let sid = bits([tables.is_owned(), opal.is_sid_blocked()]);
    let until_hard_reset = bits([opal.sid_block == Some(true)]);

    descriptor(0x0001, 12, &[(4, &[SYNCHRONOUS_AND_STREAMING])]);
    descriptor(0x0002, 12, &[(4, &[locking])]);
    descriptor(
        0x0003,
        28,
        &[
            // Ranges must be aligned.
            (4, &[1]),
            (12, &block_size.to_be_bytes()),
            (16, &geometry.granularity().to_be_bytes()),
        ],
    );
    descriptor(
        0x0203,
        16,
        &[
            (4, &BASE_COM_ID.to_be_bytes()),
            (6, &1u16.to_be_bytes()),
            (9, &u16::from(Authority::ADMINS).to_be_bytes()),
            (11, &u16::from(Authority::USERS).to_be_bytes()),
        ],
    );
    descriptor(0x0402, 12, &[(4, &[sid, until_hard_reset])]);

    // The length leaves itself out. The revision follows it.
    block.put(0, &(end as u32 - 4).to_be_bytes());
    block.put(4, &1u32.to_be_bytes());
    block
}
