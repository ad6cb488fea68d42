// SPDX-License-Identifier: GPL-2.0

//! The pages of the smaller logs.

use crate::model::ata::Block;
use core::ops::Range;

/// A page that has a version of 1, and nothing else to say.
pub fn empty() -> Block {
    Block::zeroed().with(&[(0, 1)]).with_checksum()
}

/// The page of log 30h that describes security.
pub const SECURITY_PAGE: u8 = 6;

/// The first page of log 30h. It lists itself, a copy of IDENTIFY, and perhaps the page on `security`.
pub fn identify_list(security: bool) -> Block {
    let mut list = Block::zeroed();
    list.set_word(0, 1);
    match security {
        false => list.put(8, &[2, 0, 1]),
        true => list.put(8, &[3, 0, 1, SECURITY_PAGE]),
    }
    list
}

/// The page on security in log 30h. Of its fields, only the one for Trusted Computing is marked as
/// valid.
pub fn security() -> Block {
    const VALID: u64 = 1 << 63;
    let mut page = Block::zeroed();
    page.put(
        0,
        &(VALID | (u64::from(SECURITY_PAGE) << 16) | 1).to_le_bytes(),
    );
    page.put(40, &(VALID | 1).to_le_bytes());
    page
}

/// The counters of a link that has had `resets`, and never an error.
pub fn phy_events(resets: u16) -> Block {
    const ONE_WORD: u16 = 1 << 12;
    let counters = [
        (0x01, 0),
        (0x09, resets),
        (0x0a, resets),
        (0x0b, 0),
        (0x0d, 0),
    ];
    let mut block = Block::zeroed();
    for ((id, count), word) in counters.into_iter().zip((2..).step_by(2)) {
        block.set_word(word, ONE_WORD | id);
        block.set_word(word + 1, count);
    }
    block.with_checksum()
}

/// The spans that a host has put in the selective self-test log, without the unused ones.
pub fn selected_spans(log: &Block) -> impl Iterator<Item = Range<u64>> + '_ {
    (1..41)
        .step_by(8)
        .map(|word| (log.number(word..word + 4), log.number(word + 4..word + 8)))
        .filter(|span| *span != (0, 0))
        .map(|(first, last)| first..last.saturating_add(1))
}
