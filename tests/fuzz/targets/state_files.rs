// SPDX-License-Identifier: GPL-2.0

//! State files that are damaged or forged, and the drives that open from them.

#![no_main]

use secata_fuzz::{check_round_trip, generate, step, Input, Monitor, PASSWORDS};
use secata_model::{
    model::{
        ata::Level,
        state_format::{decode, encode},
        Credential, Crypto,
    },
    sim::Userspace,
};

// Where Documentation/state-file.md has them.
const VERSION: usize = 8;
const LENGTH: usize = 12;
const SECURITY: usize = 234;
const END_OF_DRIVE: usize = 408;
/// The three sizes, security, the features and the sanitize.
const FIELDS: [u64; 8] = [114, 121, 128, 130, SECURITY as u64, 235, 237, 238];
/// In version 2, the header of the first section comes before the fields.
const SECTION_HEADER: usize = 8;

fn shift(file: &[u8]) -> usize {
    if file[VERSION] == 2 {
        SECTION_HEADER
    } else {
        0
    }
}

/// A good file, without its checksum.
fn good_file(input: &mut Input<'_>) -> Vec<u8> {
    let mut drive = generate::drive(input);
    if input.one_in(2) {
        let user = Credential::new::<Userspace>(&input.pick(&PASSWORDS));
        drive.state.security.user = Some((user, input.pick(&[Level::High, Level::Maximum])));
    }
    let mut file = encode(&drive.spec, &drive.state, &drive.area).expect("no memory");
    file.truncate(file.len() - 4);
    if input.one_in(2) {
        file[VERSION] = 1;
        file.drain(LENGTH + 4..LENGTH + 4 + SECTION_HEADER);
        file.truncate(END_OF_DRIVE);
    }
    file
}

/// Changes a good file, and makes its length and its checksum agree with that.
fn forged_file(input: &mut Input<'_>) -> Vec<u8> {
    let mut file = good_file(input);
    for _ in 0..input.byte() % 8 {
        let at = (input.mostly(&FIELDS, 2) as usize + shift(&file)) % file.len();
        file[at] = input.byte();
    }
    let step = input.mostly(&[4, 2], 8);
    // A full list of bad ranges has 1024, and is slow.
    let ranges = match input.byte() {
        0xff => 1024 + u64::from(input.byte() % 2),
        count => u64::from(count % 8).saturating_sub(4),
    };
    if file[VERSION] == 2 && ranges > 0 {
        file.extend(b"BADS");
        file.extend((16 * ranges as u32).to_le_bytes());
    }
    for range in 0..ranges {
        let start = range.wrapping_mul(step);
        file.extend(
            [start, start.wrapping_add(2)]
                .map(u64::to_le_bytes)
                .as_flattened(),
        );
    }
    if input.one_in(16) {
        file.truncate((input.number(2) as usize).max(LENGTH + 4));
    }
    let len = file.len() as u32 + 4;
    file[LENGTH..][..4].copy_from_slice(&len.to_le_bytes());
    file.extend(Userspace::crc32(&file).to_le_bytes());
    file
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input(bytes);
    let mut file = if input.one_in(8) {
        input.take(usize::MAX).to_vec()
    } else {
        forged_file(input)
    };

    Userspace::fail_allocation(input.one_in(16).then_some(0));
    let loaded = decode::<Userspace>(&file);
    Userspace::fail_allocation(None);
    let loaded = match loaded {
        Ok(loaded) => loaded,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    assert_eq!(loaded.spec.check(), Ok(()));
    assert_eq!(
        loaded.state.security.is_locked(),
        file[SECURITY + shift(&file)] != 0,
        "the lock of a file"
    );
    check_round_trip(&loaded.spec, &loaded.state, &loaded.area);

    let at = input.number(2) as usize % file.len();
    file[at] ^= input.byte().max(1);
    assert!(
        decode::<Userspace>(&file).is_err(),
        "a damaged file was taken"
    );

    let steps = if file.len() > 1024 { 1 } else { 16 };
    let drive = Monitor::new(loaded);
    (0..steps).for_each(|_| step::take(input, &drive));
});
