// SPDX-License-Identifier: GPL-2.0

//! Drives and commands from the fuzzer's bytes. Any is possible, and most are nearly right.

use crate::{Input, PASSWORDS};
use secata_model::{
    model::{
        ata::{Access, Block, Command, DataPhase, Span, Taskfile},
        keyword::Keyword,
        sanitize::Methods,
        Credential, Direction, DriveConfig, Feature, PersistentState, Spec,
    },
    userspace::Userspace,
};

/// A longer buffer would only slow the fuzzer down.
const MOST_DATA: u64 = 16 << 10;

/// Opcodes with the features that pick an operation. The security commands come twice as often.
#[rustfmt::skip]
const COMMANDS: &[(u8, &[u64])] = &[
    (0xf1, &[0]), (0xf2, &[0]), (0xf3, &[0]), (0xf4, &[0]), (0xf5, &[0]), (0xf6, &[0]),
    (0xf1, &[0]), (0xf2, &[0]), (0xf3, &[0]), (0xf4, &[0]), (0xf6, &[0]),
    (0x20, &[0]), (0x25, &[0]), (0x30, &[0]), (0x35, &[0]), (0x3d, &[0]), (0x42, &[0]),
    (0x06, &[1]), (0xe7, &[0]), (0xec, &[0]), (0x2f, &[0]), (0xc6, &[0]),
    (0xe0, &[0]), (0xe1, &[0]), (0xe5, &[0]),
    (0xf8, &[0]), (0xf9, &[0]), (0x27, &[0]), (0x37, &[0]),
    (0x78, &[0, 1, 2]),
    (0xb1, &[0xc0, 0xc1, 0xc2, 0xc3]),
    (0xb4, &[0x00, 0x11, 0x12, 0x14, 0x20, 0x40]),
    (0xb0, &[0xd0, 0xd1, 0xd2, 0xd3, 0xd4, 0xd5, 0xd8, 0xd9, 0xda, 0xdb]),
    (0xef, &[0x02, 0x82, 0xaa, 0x55, 0x10, 0x90, 0x03]),
];

pub fn config(input: &mut Input<'_>) -> DriveConfig {
    let mut config = DriveConfig {
        profile: Some(input.pick(Keyword::ALL)),
        size_mb: input.mostly(&[1, 0, 3, 200_000, 16 << 20], 4),
        ..Default::default()
    };
    (config.sector_size, config.physical_sector_size) =
        input.pick(&[(None, None), (None, Some(4096)), (Some(4096), None)]);
    if input.one_in(4) {
        config
            .features
            .set(input.pick(Feature::ALL), input.one_in(2));
    }
    if input.one_in(4) {
        config.master_password = Some(Credential::new::<Userspace>(&input.pick(&PASSWORDS)));
    }
    if input.one_in(4) {
        config.sanitize_methods = Methods::from_bits(input.byte() % 8);
    }
    config
}

/// A new drive. A choice that could not exist gives the default one.
pub fn drive(input: &mut Input<'_>) -> PersistentState<Userspace> {
    Userspace::restart();
    let built = config(input)
        .build(0)
        .or_else(|_| DriveConfig::default().build(0));
    built.expect("the default drive cannot be made")
}

/// Mostly near the start, the middle or the end.
pub fn lba(input: &mut Input<'_>, spec: &Spec) -> u64 {
    let near = input.mostly(
        &[
            0,
            0,
            spec.sectors / 2,
            spec.sectors.saturating_sub(8),
            0x0fff_fffc,
        ],
        6,
    );
    (near + u64::from(input.byte() % 10)) & ((1 << 48) - 1)
}

pub fn span(input: &mut Input<'_>, spec: &Spec) -> Span {
    Span {
        lba: lba(input, spec),
        sectors: input.mostly(&[1, 2, 8, 2048, spec.sectors / 2], 3),
    }
}

pub fn taskfile(input: &mut Input<'_>, spec: &Spec) -> Taskfile {
    let (command, features) = match input.byte() {
        0xe0.. => (input.byte(), &[0][..]),
        index => COMMANDS[usize::from(index) % COMMANDS.len()],
    };
    let feature = input.mostly(features, 2) as u16;
    let count = input.mostly(&[1, 1, 0, 2, 6, 8, 0x0c, 0x22, 0x45, 0x82], 2) as u16;
    let lba = match (command, feature) {
        (0xb0, _) => input.mostly(&[0xc2_4f00], 3) | input.mostly(&[0, 1, 2, 6, 0x81], 1),
        (0xb4, 0x11) => input.mostly(&[0x4372_7970], 6),
        (0xb4, 0x12) => input.mostly(&[0x426b_4572], 6),
        (0xb4, 0x14) => input.mostly(&[0x4f57 << 32, (0x4f57 << 32) + 7], 6),
        (0xb4, 0x20) => input.mostly(&[0x4672_4c6b], 6),
        (0xb4, 0x40) => input.mostly(&[0x416e_7469], 6),
        (0x2f, _) => input.mostly(&[0, 3, 7, 0x30, 0x130], 6),
        (0xf1..=0xf6, _) => 0,
        _ => lba(input, spec),
    };
    Taskfile {
        command,
        feature,
        count,
        lba,
        device: 0x40 | (lba >> 24) as u8 & 0x0f,
    }
}

/// What the block layer may ask for.
pub fn access(input: &mut Input<'_>, spec: &Spec) -> Access {
    let (span, kind) = (span(input, spec), input.byte());
    let (fua, unmap) = (kind & 0x10 != 0, kind & 0x20 != 0);
    match kind % 6 {
        0 => Access::Read(span),
        1 => Access::Write { span, fua },
        2 => Access::Verify(span),
        3 => Access::Flush,
        4 => Access::Discard(span),
        _ => Access::WriteZeros { span, fua, unmap },
    }
}

/// The host's buffer for `command`, which nearly always fits it.
pub fn data(input: &mut Input<'_>, spec: &Spec, command: Command) -> (Direction, Vec<u8>) {
    let (mut direction, mut len) = match command.data_phase(spec.sector_size) {
        DataPhase::None => (Direction::None, 0),
        DataPhase::In(len) => (Direction::In, len),
        DataPhase::Out(len) => (Direction::Out, len),
    };
    if input.one_in(64) {
        direction = input.pick(&[Direction::None, Direction::In, Direction::Out]);
        len = input.mostly(&[0, 511, 512, 4096], 2);
    }
    let mut bytes = vec![0; len.min(MOST_DATA) as usize];
    if direction == Direction::Out {
        let block = first_block(input, spec, command);
        let shared = bytes.len().min(Block::LEN);
        bytes[..shared].copy_from_slice(&block.0[..shared]);
    }
    (direction, bytes)
}

fn first_block(input: &mut Input<'_>, spec: &Spec, command: Command) -> Block {
    let mut block = Block::zeroed();
    match command {
        Command::Security(_) => {
            block.set_word(0, input.mostly(&[0, 0, 1, 2, 3, 0x100, 0x101], 2) as u16);
            block.put(2, &input.pick(&PASSWORDS));
            block.set_word(17, input.mostly(&[0, 1, 0xfffe, 0xffff], 2) as u16);
        }
        Command::Capacity(_) => {
            block.set_number(3..7, lba(input, spec));
            block = block.sealed();
        }
        Command::Access(Access::Trim(_)) => {
            for entry in 0..usize::from(input.byte() % 4) {
                let Span { lba, sectors } = span(input, spec);
                block.put(16 * entry, &(lba | (sectors << 48)).to_le_bytes());
            }
        }
        _ => block.0.fill(0xda),
    }
    if input.one_in(32) {
        block.0[input.number(2) as usize % Block::LEN] ^= input.byte();
    }
    block
}
