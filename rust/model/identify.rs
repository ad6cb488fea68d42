// SPDX-License-Identifier: GPL-2.0

//! The data of IDENTIFY DEVICE. It claims just what the drive does.

use super::{
    ata::{word, Block, Level, MAX_LBA28, MAX_TRIM_BLOCKS},
    sanitize::MethodKind,
    settings::{self, Dma, Settings},
    Feature, Interface, Security, Spec, State,
};

/// Bits 15:14 of a word that says that it is valid.
const VALID: u16 = 0x4000;

/// A word with those of the numbered bits set that are true.
fn bits<const N: usize>(bits: [(u8, bool); N]) -> u16 {
    bits.iter()
        .fold(0, |word, (bit, set)| word | (u16::from(*set) << bit))
}

/// `erase_rate` is the limit in MiB a second, or 0.
pub fn identify(spec: &Spec, state: &State, erase_rate: u32) -> Block {
    let mut block = Block::zeroed();
    describe_model(&mut block, spec);
    describe_size(&mut block, spec, state.capacity.host());
    describe_link(&mut block, spec, &state.settings);
    describe_features(&mut block, spec, state);
    if spec.has(Feature::Security) {
        let time = erase_time(spec, erase_rate);
        describe_security(&mut block, spec, &state.security, time);
    }
    block.sealed()
}

fn describe_model(block: &mut Block, spec: &Spec) {
    const FIXED_DISK: u16 = 0x0040;
    const SPINS_UP_BY_ITSELF: u16 = 0xc837;
    const SOLID_STATE: u16 = 1;
    block.set_word(word::GENERAL, FIXED_DISK);
    block.set_word(word::SPECIFIC, SPINS_UP_BY_ITSELF);
    block.set_text(word::SERIAL, spec.serial.padded());
    block.set_text(word::FIRMWARE, spec.rev.padded());
    block.set_text(word::MODEL, spec.model.padded());
    // The newest standard, and those before it back to ATA-4.
    block.set_word(word::MAJOR_VERSION, (2 << spec.standard()) - (1 << 4));
    if let Some(wwn) = spec.wwn() {
        block.set_text(word::WWN, &wwn.to_be_bytes());
    }
    if spec.standard() >= 8 {
        block.set_word(word::ROTATION, spec.profile.rpm.unwrap_or(SOLID_STATE));
    }
}

fn describe_size(block: &mut Block, spec: &Spec, sectors: u64) {
    const HEADS: u16 = 16;
    const TRACK_SECTORS: u16 = 63;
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

    if !spec.profile.lba48 {
        return block.set_number(word::LBA28_SECTORS, sectors);
    }
    block.set_number(word::LBA28_SECTORS, sectors.min(MAX_LBA28));
    block.set_number(word::LBA48_SECTORS, sectors);
    let exponent = u16::from(spec.physical_exponent());
    let long_sectors = spec.sector_size > 512;
    block.set_word(
        word::SECTOR_SIZES,
        VALID | bits([(13, exponent > 0), (12, long_sectors)]) | exponent,
    );
    if long_sectors {
        block.set_number(word::SECTOR_WORDS, u64::from(spec.sector_size / 2));
    }
    if exponent > 0 {
        block.set_word(word::ALIGNMENT, VALID);
    }
}

fn describe_link(block: &mut Block, spec: &Spec, settings: &Settings) {
    const DMA_LBA_AND_IORDY: u64 = 0x0f00;
    const CHS_PIO_AND_UDMA_WORDS: u16 = 0b111;
    const PIO_3_AND_4: u16 = 0b11;
    const CYCLE_NANOSECONDS: u16 = 120;
    const DEVICE_0_ON_80_WIRES: u16 = 0x200b;
    block.set_word(
        word::MAX_MULTIPLE,
        0x8000 | u16::from(settings::MAX_MULTIPLE),
    );
    block.set_number(
        word::CAPABILITIES,
        (u64::from(VALID) << 16) | DMA_LBA_AND_IORDY,
    );
    block.set_word(word::VALID_FIELDS, CHS_PIO_AND_UDMA_WORDS);
    block.set_word(word::PIO_MODES, PIO_3_AND_4);
    word::CYCLE_TIMES.for_each(|word| block.set_word(word, CYCLE_NANOSECONDS));
    let (multiword, ultra) = match settings.dma {
        Dma::Multiword(mode) => (mode, 0),
        Dma::Ultra(mode) => (0, mode),
    };
    block.set_word(
        word::MULTIWORD_DMA,
        settings::MULTIWORD_DMA_MODES | (multiword << 8),
    );
    block.set_word(
        word::ULTRA_DMA,
        settings::ultra_dma_modes(spec) | (ultra << 8),
    );

    let Interface::Sata(generation) = spec.profile.interface else {
        return block.set_word(word::RESET_RESULT, VALID | DEVICE_0_ON_80_WIRES);
    };
    block.set_word(word::SATA_CAPABILITIES, (2 << generation) - 2);
    block.set_word(word::SATA_SUPPORTED, bits([(6, spec.has(Feature::Ssp))]));
    block.set_word(word::SATA_ENABLED, bits([(6, settings.ssp)]));
    // Serial, up to SATA 3.1 or to SATA 2.6. Tools know a SATA drive by this, even an older one.
    let transport = if generation >= 3 { 0x107f } else { 0x101f };
    block.set_word(word::TRANSPORT, transport);
}

fn describe_features(block: &mut Block, spec: &Spec, state: &State) {
    let has = |feature| spec.has(feature);
    let (lba48, amac, settings) = (spec.profile.lba48, has(Feature::Amac), &state.settings);
    // Power management and FLUSH CACHE are always there, as are SMART's error log and self-test.
    let first = |smart, security, write_cache, look_ahead| {
        let hpa = has(Feature::Hpa);
        bits([
            (0, smart),
            (1, security),
            (3, true),
            (5, write_cache),
            (6, look_ahead),
            (10, hpa),
        ])
    };
    let second = bits([
        (10, lba48),
        (11, has(Feature::Dco)),
        (12, true),
        (13, lba48),
    ]);
    // The general-purpose log, FUA and the WWN.
    let third = VALID | 0b11 | bits([(5, lba48), (6, lba48), (8, lba48)]);
    let has_fourth = spec.standard() >= 8;
    let fourth = bits([(14, has_fourth), (8, amac)]);

    let supported = first(true, has(Feature::Security), true, true);
    let supported = [supported, VALID | second, third, fourth];
    let secured = state.security.is_enabled();
    let enabled = first(
        state.smart_enabled,
        secured,
        settings.write_cache,
        settings.look_ahead,
    );
    let enabled = [enabled, second | bits([(15, has_fourth)]), third, fourth];
    let words = word::SUPPORTED.into_iter().chain(word::ENABLED);
    for (word, value) in words.zip(supported.into_iter().chain(enabled)) {
        block.set_word(word, value);
    }

    let offers = |kind| has(Feature::Sanitize) && spec.sanitize_methods.has(kind);
    let sanitize = bits([
        (15, offers(MethodKind::BlockErase)),
        (14, offers(MethodKind::Overwrite)),
        (13, offers(MethodKind::CryptoScramble)),
        (12, has(Feature::Sanitize)),
        // Antifreeze.
        (10, has(Feature::Sanitize)),
    ]);
    block.set_word(
        word::MULTIPLE_AND_SANITIZE,
        sanitize | 0x0100 | u16::from(settings.multiple),
    );
    if has(Feature::Trim) {
        // A trimmed sector always reads the same, and that is zeros.
        block.set_word(word::ADDITIONAL, bits([(14, true), (5, true)]));
        block.set_word(word::MAX_TRIM_BLOCKS, MAX_TRIM_BLOCKS);
        block.set_word(word::TRIM, 1);
    }
}

fn describe_security(block: &mut Block, spec: &Spec, security: &Security, erase_time: u16) {
    let enhanced = spec.has(Feature::EnhancedErase);
    block.set_word(word::ERASE_TIME, erase_time);
    block.set_word(
        word::ENHANCED_ERASE_TIME,
        if enhanced { erase_time } else { 0 },
    );
    block.set_word(word::MASTER_ID, security.master_id);
    block.set_word(
        word::SECURITY,
        bits([
            (0, true),
            (1, security.is_enabled()),
            (2, security.is_locked()),
            (3, security.is_frozen()),
            (4, security.attempts_left() == 0),
            (5, enhanced),
            (8, security.level() == Level::Maximum),
        ]),
    );
}

/// In units of two minutes. The highest value of each format means "longer than that".
fn erase_time(spec: &Spec, mib_per_second: u32) -> u16 {
    if mib_per_second == 0 {
        return spec.profile.erase_time;
    }
    let units = spec
        .medium_len()
        .div_ceil((u64::from(mib_per_second) << 20) * 120);
    if units >= 0xff && spec.profile.rules.long_erase_times {
        0x8000 | units.min(0x7fff) as u16
    } else {
        units.min(0xff) as u16
    }
}
