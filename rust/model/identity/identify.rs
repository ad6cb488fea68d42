// SPDX-License-Identifier: GPL-2.0

//! The data of IDENTIFY DEVICE: the drive's template, changed only where the drive differs from it.

use crate::model::{
    ata::{
        bit,
        word::{self, VALID},
        Block, IdentifyBits, IdentifyData, Level, MAX_LBA28,
    },
    Feature, Security, Spec, State,
};

/// A word with those of the numbered bits set that are true.
fn bits<const N: usize>(bits: [(u8, bool); N]) -> u16 {
    bits.iter()
        .fold(0, |word, (bit, set)| word | (u16::from(*set) << bit))
}

/// Makes the data of IDENTIFY DEVICE. `erase_rate` is the limit on an erase in MiB a second, or 0.
pub fn identify(template: Block, spec: &Spec, state: &State, erase_rate: u32) -> Block {
    let (mut block, supported) = (template, state.supported(spec));
    describe_identity(&mut block, spec);
    describe_size(&mut block, &supported, state.capacity.host());
    describe_sectors(&mut block, spec);
    describe_features(&mut block, spec, &supported);
    state.settings.show_in(&mut block, &supported);
    if supported.has(bit::SMART) {
        bit::SMART.set_enabled_in(&mut block, state.smart_enabled);
    }
    if supported.has(bit::SET_MAX_SECURITY) {
        bit::SET_MAX_SECURITY.set_enabled_in(&mut block, state.capacity.set_max.has_password());
    }
    if supported.has_security() {
        describe_erase_times(&mut block, spec, &supported, erase_rate);
        describe_security(&mut block, &supported, &state.security);
    } else if spec.hardware.supported.has_security() {
        let words = [
            word::ERASE_TIME,
            word::ENHANCED_ERASE_TIME,
            word::MASTER_ID,
            word::SECURITY,
        ];
        words.into_iter().for_each(|word| block.set_word(word, 0));
    }
    if block.is_signed() {
        block.with_checksum()
    } else {
        block
    }
}

fn describe_identity(block: &mut Block, spec: &Spec) {
    if IdentifyData(block).serial() != spec.serial {
        block.set_text(word::SERIAL, spec.serial.padded());
    }
    if IdentifyData(block).rev() != spec.rev {
        block.set_text(word::FIRMWARE, spec.rev.padded());
    }
    if IdentifyData(block).model() != spec.model {
        block.set_text(word::MODEL, spec.model.padded());
    }
    if let Some(wwn) = spec.wwn() {
        block.set_text(word::WWN, &wwn.to_be_bytes());
    }
}

fn describe_size(block: &mut Block, supported: &IdentifyBits, sectors: u64) {
    const HEADS: u16 = 16;
    const TRACK_SECTORS: u16 = 63;
    let lba48 = supported.has(bit::LBA48);
    if IdentifyBits::of(block).has(bit::LBA48) != lba48 {
        block.set_number(word::LBA48_SECTORS, 0);
    }
    if IdentifyData(block).sectors() == sectors {
        return;
    }
    let cylinder_sectors = u64::from(HEADS * TRACK_SECTORS);
    let cylinders = (sectors / cylinder_sectors).min(16383);
    for (words, value) in [
        ([word::CYLINDERS, word::CURRENT_CYLINDERS], cylinders as u16),
        ([word::HEADS, word::CURRENT_HEADS], HEADS),
        (
            [word::TRACK_SECTORS, word::CURRENT_TRACK_SECTORS],
            TRACK_SECTORS,
        ),
    ] {
        words
            .into_iter()
            .for_each(|word| block.set_word(word, value));
    }
    block.set_number(word::CURRENT_CHS_SECTORS, cylinders * cylinder_sectors);

    if !lba48 {
        return block.set_number(word::LBA28_SECTORS, sectors);
    }
    block.set_number(word::LBA28_SECTORS, sectors.min(MAX_LBA28));
    block.set_number(word::LBA48_SECTORS, sectors);
    if supported.has(bit::EXTENDED_SECTORS) {
        block.set_number(word::EXTENDED_SECTORS, sectors);
    }
}

fn describe_sectors(block: &mut Block, spec: &Spec) {
    let sizes = (spec.sector_size.into(), spec.physical_sector_size.into());
    if IdentifyData(block).sector_sizes() == sizes {
        return;
    }
    let exponent = u16::from(spec.physical_exponent());
    let (long, words) = match spec.sector_size {
        512 => (0, 0),
        bytes => (word::LONG_SECTORS, bytes / 2),
    };
    let (shared, alignment) = match exponent {
        0 => (0, 0),
        _ => (word::SHARED_SECTORS, VALID),
    };
    block.set_word(word::SECTOR_SIZES, VALID | shared | long | exponent);
    block.set_number(word::SECTOR_WORDS, words.into());
    block.set_word(word::ALIGNMENT, alignment);
}

fn describe_features(block: &mut Block, spec: &Spec, supported: &IdentifyBits) {
    let old = &spec.hardware;
    let gains = |bit| supported.has(bit) && !old.supported.has(bit);
    if gains(bit::AMAC) {
        bit::validate_later_words(block);
    }
    if spec.has(Feature::Opal) {
        block.set_word(word::TRUSTED_COMPUTING, VALID | 1);
    }
    if spec.standard() != old.standard {
        // The newest standard, and those before it back to ATA-4.
        block.set_word(word::MAJOR_VERSION, (2 << spec.standard()) - (1 << 4));
        block.set_word(word::MINOR_VERSION, 0);
    }
    if supported.has(bit::TRIM) != old.supported.has(bit::TRIM) {
        let blocks = u16::from(gains(bit::TRIM)) * old.max_trim_blocks;
        block.set_word(word::MAX_TRIM_BLOCKS, blocks);
    }
    supported.write_to(block);
}

fn describe_erase_times(
    block: &mut Block,
    spec: &Spec,
    supported: &IdentifyBits,
    mib_per_second: u32,
) {
    let old = &spec.hardware.supported;
    let enhanced = supported.has(bit::ENHANCED_ERASE);
    if mib_per_second != 0 {
        block.set_word(word::ERASE_TIME, erase_time(spec, mib_per_second));
    } else if !old.has_security() {
        block.set_word(word::ERASE_TIME, 1);
    }
    if mib_per_second != 0 || enhanced != old.has(bit::ENHANCED_ERASE) {
        let time = u16::from(enhanced) * block.word(word::ERASE_TIME);
        block.set_word(word::ENHANCED_ERASE_TIME, time);
    }
}

/// The time of an erase for words 89 and 90, in units of two minutes. The highest value of each
/// format means "longer than that".
fn erase_time(spec: &Spec, mib_per_second: u32) -> u16 {
    let units = spec
        .medium_len()
        .div_ceil((u64::from(mib_per_second) << 20) * 120);
    if units >= 0xff && spec.profile.rules.long_erase_times {
        0x8000 | units.min(0x7fff) as u16
    } else {
        units.min(0xff) as u16
    }
}

fn describe_security(block: &mut Block, supported: &IdentifyBits, security: &Security) {
    const STATE_BITS: u16 = 0x011e;
    let state = bits([
        (1, security.is_enabled()),
        (2, security.is_locked()),
        (3, security.is_frozen()),
        (4, security.attempts_left() == 0),
        (8, security.level() == Level::Maximum),
    ]);
    let fixed = bit::valid_word(block, word::SECURITY) & !STATE_BITS;
    block.set_word(word::SECURITY, fixed | state);
    block.set_word(word::MASTER_ID, security.master_id);
    if supported.has(bit::SECURITY) {
        bit::SECURITY.set_enabled_in(block, security.is_enabled());
    }
}
