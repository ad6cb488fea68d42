// SPDX-License-Identifier: GPL-2.0

//! Some fields of IDENTIFY in SCSI's terms. A clone's block may hold anything in them.

use crate::model::ata::{word, Block, IdentifyData};

/// Reads a word that had another meaning, or none, before ATA-7. A word of all ones also reports
/// nothing.
fn since_ata_7(identity: &Block, word: usize) -> u16 {
    match identity.word(word) {
        value if value != 0xffff && IdentifyData(identity).standard() >= 7 => value,
        _ => 0,
    }
}

/// The rotation rate, in a code that SCSI and ATA share: 1 for solid state, or else revolutions a
/// minute.
pub(super) fn rotation_rate(identity: &Block) -> u16 {
    match since_ata_7(identity, word::ROTATION) {
        2..=0x400 => 0,
        rate => rate,
    }
}

/// The form factor. SCSI's codes end at 5, before ATA's codes for cards.
pub(super) fn form_factor(identity: &Block) -> u8 {
    match since_ata_7(identity, word::FORM_FACTOR) & 0x0f {
        code @ 1..=5 => code as u8,
        _ => 0,
    }
}
