// SPDX-License-Identifier: GPL-2.0

//! Sequences of ATA commands, resets, faults and failures.

#![no_main]

use secata_fuzz::{generate, step, Input, Monitor};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input(bytes);
    let drive = Monitor::new(generate::drive(input));
    while !input.is_empty() {
        step::take(input, &drive);
    }
    // What was changed must have been saved.
    drive.crash();
});
