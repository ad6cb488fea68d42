// SPDX-License-Identifier: GPL-2.0

//! Drives and commands from the fuzzer's bytes. Any is possible, and most are nearly right.

use crate::{Input, PASSWORDS};
use secata_model::{
    model::{
        ata::{opcode, Block, Span, Taskfile},
        features::{capacity::CapacityOp, sanitize::Methods},
        identity::template,
        util::keyword::Keyword,
        Access, Command, DataPhase, Direction, DriveConfig, Feature, Model, PersistentState, Spec,
    },
    sim::Userspace,
};
use std::{iter::repeat_n, sync::LazyLock};

/// A longer buffer would only slow the fuzzer down.
const MOST_DATA: u64 = 16 << 10;

/// Every opcode that the model names, with the features that pick an operation. Those that have such
/// features are listed twice, and the security commands four times.
static COMMANDS: LazyLock<Vec<(u8, Vec<u64>)>> = LazyLock::new(|| {
    let mut commands = Vec::new();
    for command in (0..=0xff).filter(|code| opcode::name(*code) != "UNKNOWN") {
        let decode = |feature| {
            Command::decode(&Taskfile {
                command,
                feature: feature as u16,
                count: 1,
                ..Default::default()
            })
        };
        let known: Vec<u64> = (0..=0xff)
            .filter(|feature| decode(*feature) != Command::Unknown)
            .collect();
        let (features, times) = match decode(0) {
            Command::Security(_) => (vec![0], 4),
            _ if known.len() == 0x100 => (vec![0, 1, 2], 1),
            _ => (known, 2),
        };
        commands.extend(repeat_n((command, features), times));
    }
    commands
});

/// The words of IDENTIFY that the model reads.
const IDENTIFY_WORDS: &[u64] = &[
    0, 10, 27, 47, 49, 53, 59, 60, 61, 63, 69, 76, 78, 79, 80, 82, 83, 84, 85, 86, 87, 88, 91, 92,
    94, 100, 102, 103, 105, 106, 117, 119, 120, 128, 169, 206, 217, 222, 255,
];

/// A profile's IDENTIFY block, with any of its words changed.
pub fn identify(input: &mut Input<'_>) -> Block {
    let config = DriveConfig {
        profile: Some(input.pick(Keyword::ALL)),
        ..Default::default()
    };
    let drive = config.build(0).expect("a profile cannot be made");
    let mut block = Model::<Userspace>::new(drive)
        .expect("no memory")
        .identity(0);
    for _ in 0..input.byte() % 16 {
        let word = input.mostly(IDENTIFY_WORDS, 1) as usize;
        let value = match input.byte() {
            bit @ ..0xa0 => block.word(word) ^ (1 << (bit % 16)),
            0xa0..0xd0 => input.pick(&[0, 0xffff, 0x7fff]),
            _ => input.number(2) as u16,
        };
        block.set_word(word, value);
    }
    if block.is_signed() && !input.one_in(32) {
        block = block.with_checksum();
    }
    block
}

pub fn config(input: &mut Input<'_>) -> DriveConfig {
    let mut config = DriveConfig {
        profile: Some(input.pick(Keyword::ALL)),
        size_mb: input.mostly(&[1, 0, 3, 200_000, 256 << 20], 4),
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
        config.master_password = Some(input.pick(&PASSWORDS));
    }
    if input.one_in(3) {
        config.identify = Some(identify(input)).filter(|block| template::check(block).is_ok());
    }
    if input.one_in(8) {
        (config.size_mb, config.sectors) = (0, input.mostly(&[1, 9, 2049], 8));
    }
    if input.one_in(4) {
        config.sanitize_methods = Methods::from_bits(input.byte() % 8);
    }
    if input.one_in(4) {
        config.spare_sectors = Some(input.pick(&[1, 3, 65, 0, u64::MAX]));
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
        index => {
            let (command, features) = &COMMANDS[usize::from(index) % COMMANDS.len()];
            (*command, &features[..])
        }
    };
    let feature = input.mostly(features, 2) as u16;
    let count = input.mostly(&[1, 1, 0, 2, 6, 8, 0x0c, 0x11, 0x22, 0x45, 0x82], 2) as u16;
    let lba = match (command, feature) {
        (0xb0, _) => {
            input.mostly(&[0xc2_4f00], 3)
                | input.mostly(&[0, 1, 2, 4, 6, 9, 0x81, 0x84, 0xe0, 0xe0, 0xe1], 1)
        }
        (0xb4, 0x11) => input.mostly(&[0x4372_7970], 6),
        (0xb4, 0x12) => input.mostly(&[0x426b_4572], 6),
        (0xb4, 0x14) => input.mostly(&[0x4f57 << 32, (0x4f57 << 32) + 7], 6),
        (0xb4, 0x20) => input.mostly(&[0x4672_4c6b], 6),
        (0xb4, 0x40) => input.mostly(&[0x416e_7469], 6),
        (0x2f | 0x3f, _) => input.mostly(
            &[
                0, 3, 7, 0x10, 0x11, 0x30, 0x130, 0x80, 0xf9f, 0xe0, 0xe0, 0xe1,
            ],
            6,
        ),
        (0x5b..=0x5f, _) => input.mostly(&[0, 0x100, 0x500, 0x10_0400], 3),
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
        Command::Security(_) | Command::Capacity(CapacityOp::SetMaxSecurity(_)) => {
            block.set_word(0, input.mostly(&[0, 0, 1, 2, 3, 0x100, 0x101], 2) as u16);
            block.put(2, &input.pick(&PASSWORDS));
            block.set_word(17, input.mostly(&[0, 1, 0xfffe, 0xffff], 2) as u16);
        }
        Command::Capacity(_) => {
            block.set_word(0, input.pick(&[2, 2, 0]));
            for word in [1, 2, 7, 8, 21] {
                block.set_word(
                    word,
                    !(input.mostly(&[0, 0, 0, 0, 7, 8, 0x40, 0x80, 0x100], 2) as u16),
                );
            }
            block.set_number(3..7, lba(input, spec));
            block = block.sealed();
        }
        Command::Access(Access::Trim(_)) => {
            for entry in 0..usize::from(input.byte() % 4) {
                let Span { lba, sectors } = span(input, spec);
                block.put(16 * entry, &(lba | (sectors << 48)).to_le_bytes());
            }
        }
        Command::Sct(op) if op.0.address == 0xe0 => {
            block.set_word(0, input.mostly(&[2, 2, 3, 4, 5], 2) as u16);
            block.set_word(1, input.mostly(&[1, 2, 3, 0x101, 0x102], 2) as u16);
            let Span { lba, sectors } = span(input, spec);
            block.set_number(2..6, lba);
            block.set_number(6..10, input.pick(&[sectors, sectors, 0]));
            block.set_number(10..12, input.mostly(&[0, 7], 4));
        }
        _ => block.0.fill(0xda),
    }
    if input.one_in(32) {
        block.0[input.number(2) as usize % Block::LEN] ^= input.byte();
    }
    block
}
