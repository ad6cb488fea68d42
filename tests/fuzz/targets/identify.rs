// SPDX-License-Identifier: GPL-2.0

//! IDENTIFY blocks, however odd, and the clones that are made of them.

#![no_main]

use secata_fuzz::{check_round_trip, generate, step, Input, Monitor};
use secata_model::{
    model::{ata::Block, util::parse, AtaDrive, DriveConfig},
    sim::Userspace,
};

/// The bits that differ in a clone that has no password, whatever its original had.
fn state_bits(word: usize, original: &Block) -> u16 {
    match word {
        85 => 0x0002,
        86 => 0x0100,
        128 if original.word(128) == 0xffff => 0xffff,
        128 => 0x011e,
        255 => 0xff00,
        _ => 0,
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    Userspace::restart();
    let input = &mut Input(bytes);
    let mut original = generate::identify(input);
    if input.one_in(8) {
        let noise = input.take(Block::LEN);
        original.put(0, noise);
        original = original.sealed();
    }
    let hex: String = original.0.map(|byte| format!("{byte:02x}")).concat();
    let identify = match parse::identify(hex.as_bytes()) {
        Ok(identify) => identify,
        Err(refusal) => return assert!(refusal.to_string().starts_with("the block ")),
    };
    let config = DriveConfig {
        identify,
        ..Default::default()
    };
    let clone = match config.build::<Userspace>(0) {
        Ok(clone) => clone,
        Err(refusal) => return assert!(refusal.to_string().contains("needs 48-bit addressing")),
    };
    assert_eq!(config.disagreement(&clone), None);
    check_round_trip(&clone.spec, &clone.state, &clone.area);

    let drive = Monitor::new(clone);
    let reported = drive.identity();
    assert_eq!(reported.is_sealed(), original.is_sealed());
    for word in 0..256 {
        let differs = reported.word(word) ^ original.word(word);
        assert_eq!(differs & !state_bits(word, &original), 0, "word {word}");
    }
    (0..16).for_each(|_| step::take(input, &drive));
});
