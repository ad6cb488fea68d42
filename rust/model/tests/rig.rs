// SPDX-License-Identifier: GPL-2.0

//! A drive that is switched on, and the commands that tests send it.

use super::{checks::*, facts::Facts};
use crate::{
    model::{
        ata::{Block, Registers, Reset, Taskfile},
        state_format::{decode, encode},
        util::keyword::Keyword,
        AbortReason, AtaDrive, Buffer, Direction, DriveConfig, Heap, Security, Spec, View,
    },
    testing::{DriveUnderTest, TestPlatform},
};
use core::ops::Deref;

pub type Bytes = <TestPlatform as Heap>::Vec<u8>;

pub use super::test_drive::TestDrive;

pub const SET_PASSWORD: Taskfile = taskfile(0xf1, 0, 1, 0);
pub const UNLOCK: Taskfile = taskfile(0xf2, 0, 1, 0);
pub const ERASE_PREPARE: Taskfile = taskfile(0xf3, 0, 0, 0);
pub const ERASE_UNIT: Taskfile = taskfile(0xf4, 0, 1, 0);
pub const FREEZE_LOCK: Taskfile = taskfile(0xf5, 0, 0, 0);
pub const DISABLE_PASSWORD: Taskfile = taskfile(0xf6, 0, 1, 0);
pub const IDENTIFY: Taskfile = taskfile(0xec, 0, 1, 0);
pub const READ_FIRST_SECTOR: Taskfile = taskfile(0x20, 0, 1, 0);
pub const SSP_ON: Taskfile = taskfile(0xef, 0x10, 6, 0);
pub const SSP_OFF: Taskfile = taskfile(0xef, 0x90, 6, 0);
pub const READ_NATIVE_MAX: Taskfile = taskfile(0xf8, 0, 0, 0);
pub const READ_NATIVE_MAX_EXT: Taskfile = taskfile(0x27, 0, 0, 0);
pub const DCO_RESTORE: Taskfile = taskfile(0xb1, 0xc0, 0, 0);
pub const DCO_FREEZE: Taskfile = taskfile(0xb1, 0xc1, 0, 0);
pub const DCO_IDENTIFY: Taskfile = taskfile(0xb1, 0xc2, 0, 0);
pub const DCO_SET: Taskfile = taskfile(0xb1, 0xc3, 0, 0);
pub const AMAC_GET_NATIVE: Taskfile = taskfile(0x78, 0, 0, 0);
pub const AMAC_FREEZE: Taskfile = taskfile(0x78, 2, 0, 0);
pub const SANITIZE_STATUS: Taskfile = taskfile(0xb4, 0x00, 0, 0);
pub const CRYPTO_SCRAMBLE: Taskfile = taskfile(0xb4, 0x11, 0, 0x4372_7970);
pub const BLOCK_ERASE: Taskfile = taskfile(0xb4, 0x12, 0, 0x426b_4572);
pub const SANITIZE_FREEZE: Taskfile = taskfile(0xb4, 0x20, 0, 0x4672_4c6b);
pub const SANITIZE_ANTIFREEZE: Taskfile = taskfile(0xb4, 0x40, 0, 0x416e_7469);

// Word 0 of a password block.
pub const USER: u16 = 0;
pub const MASTER: u16 = 1;
pub const ENHANCED: u16 = 1 << 1;
pub const MAXIMUM: u16 = 1 << 8;

pub const SECRET: [u8; 32] = *b"thirty-two bytes, and all count!";
/// What [`Rig::mark`] leaves in a sector.
pub const MARK: u32 = 0x6d6d_6d6d;

/// A SMART command, with its key.
pub const fn smart(feature: u16, count: u16, address: u64) -> Taskfile {
    taskfile(0xb0, feature, count, 0xc2_4f00 + address)
}

pub fn password_block(control: u16, password: [u8; 32], master_id: u16) -> Block {
    let mut block = Block::zeroed();
    block.0[..2].copy_from_slice(&control.to_le_bytes());
    block.0[2..34].copy_from_slice(&password);
    block.0[34..36].copy_from_slice(&master_id.to_le_bytes());
    block
}

/// The data of a DCO SET that leaves `sectors`, and every feature.
pub fn overlay(sectors: u64) -> Block {
    let mut block = Block::zeroed();
    block.0[6..14].copy_from_slice(&(sectors - 1).to_le_bytes());
    block.sealed()
}

pub fn byte_sum(block: &Block) -> u8 {
    block.0.iter().map(|byte| u32::from(*byte)).sum::<u32>() as u8
}

pub fn buffer_for<'a, D: AtaDrive>(
    _: &D,
    bytes: &'a mut [u8],
    direction: Direction,
) -> D::Buffer<'a> {
    D::buffer(bytes, direction)
}

pub struct Reply {
    pub outcome: Result<(), AbortReason>,
    pub registers: Registers,
    /// The bytes that were not transferred.
    pub left: usize,
}

impl Reply {
    #[track_caller]
    pub fn done(self) -> Result<Registers> {
        self.ended(Ok(()), 0x50, 0)
    }

    #[track_caller]
    pub fn aborted(self, reason: AbortReason) -> Result<Registers> {
        self.ended(Err(reason), 0x51, 0x04)
    }

    #[track_caller]
    pub fn ended(
        self,
        outcome: Result<(), AbortReason>,
        status: u8,
        error: u8,
    ) -> Result<Registers> {
        let registers = self.registers;
        check_eq(
            (self.outcome, registers.status, registers.error),
            (outcome, status, error),
        )?;
        Ok(registers)
    }
}

pub struct Rig(DriveUnderTest);

impl Rig {
    pub fn new(facts: &Facts) -> Result<Self> {
        Self::with(facts, |_| ())
    }

    pub fn with(facts: &Facts, adjust: impl FnOnce(&mut DriveConfig)) -> Result<Self> {
        let mut config = DriveConfig {
            profile: Some(check_some(Keyword::named(facts.name.as_bytes()))?),
            ..Default::default()
        };
        adjust(&mut config);
        let rig = Self(DriveUnderTest::make(&config)?);
        rig.power_on()?;
        Ok(rig)
    }

    pub fn spec(&self) -> &Spec {
        self.ata().spec()
    }

    pub fn identity(&self) -> Block {
        self.ata().identity()
    }

    pub fn view(&self) -> View {
        self.ata().view()
    }

    pub fn security(&self) -> Security {
        self.model().state().security
    }

    /// Sends a command with `bytes` as the host's buffer.
    pub fn exchange(&self, taskfile: Taskfile, direction: Direction, bytes: &mut [u8]) -> Reply {
        let mut data = buffer_for(self.ata(), bytes, direction);
        let completion = self.ata().execute(&taskfile, &mut data, None);
        Reply {
            outcome: completion.outcome,
            registers: completion.registers,
            left: data.left(),
        }
    }

    pub fn send(&self, taskfile: Taskfile) -> Reply {
        self.exchange(taskfile, Direction::None, &mut [])
    }

    pub fn give(&self, taskfile: Taskfile, block: &Block) -> Reply {
        self.exchange(taskfile, Direction::Out, &mut block.clone().0)
    }

    /// Sends a command that returns a block, and drops the block.
    pub fn ask(&self, taskfile: Taskfile) -> Reply {
        self.exchange(taskfile, Direction::In, &mut [0; 512])
    }

    pub fn fetch(&self, taskfile: Taskfile) -> Result<Block> {
        let mut block = Block::zeroed();
        self.exchange(taskfile, Direction::In, &mut block.0)
            .done()?;
        Ok(block)
    }

    pub fn present(&self, taskfile: Taskfile, control: u16, password: [u8; 32]) -> Reply {
        self.give(taskfile, &password_block(control, password, 0))
    }

    /// Leaves the drive locked, with [`SECRET`] as the user password.
    pub fn lock(&self) -> Result {
        self.present(SET_PASSWORD, USER, SECRET).done()?;
        self.reset(Reset::Power)
    }

    /// What a save would write now.
    pub fn state_file(&self) -> Result<Bytes> {
        let model = self.model();
        check_ok(encode(model.spec(), model.state(), model.area()))
    }

    /// A power reset, through which the drive keeps only the state that its state file would.
    pub fn reload(&self) -> Result {
        self.set_state(check_ok(decode::<TestPlatform>(&self.state_file()?))?.state);
        self.reset(Reset::Power)
    }

    pub fn erase(&self, control: u16) -> Reply {
        self.send(ERASE_PREPARE);
        self.present(ERASE_UNIT, control, SECRET)
    }

    pub fn set_max(&self, sectors: u64, keep: bool) -> Reply {
        self.send(READ_NATIVE_MAX_EXT);
        self.send(taskfile(0x37, 0, keep.into(), sectors - 1))
    }

    /// Hides the last quarter by DCO and the one before by HPA. Returns the last sector of what the
    /// host can reach and of each hidden area, all marked.
    pub fn mark_and_hide(&self) -> Result<[u64; 3]> {
        let quarter = self.spec().sectors / 4;
        let ends = [2 * quarter - 1, 3 * quarter - 1, 4 * quarter - 1];
        self.mark(&ends)?;
        self.give(DCO_SET, &overlay(3 * quarter)).done()?;
        self.set_max(2 * quarter, true).done()?;
        Ok(ends)
    }

    /// Writes [`MARK`] all over each of `lbas`, behind the back of every rule.
    pub fn mark(&self, lbas: &[u64]) -> Result {
        let write = |lba: &u64| self.write_medium(lba * 512, &[MARK as u8; 512]);
        lbas.iter().try_for_each(write)
    }

    /// The word that fills each of `lbas`, if one does, read behind the back of every rule.
    /// A read that fails leaves EEEEEEEEh, so that it cannot pass for noise.
    pub fn peek<const N: usize>(&self, lbas: [u64; N]) -> [Option<u32>; N] {
        lbas.map(|lba| {
            let mut sector = [0xee; 512];
            let _ = self.read_medium(lba * 512, &mut sector);
            let [a, b, c, d, ..] = sector;
            (sector[4..] == sector[..508]).then_some(u32::from_le_bytes([a, b, c, d]))
        })
    }
}

impl Deref for Rig {
    type Target = DriveUnderTest;

    fn deref(&self) -> &DriveUnderTest {
        &self.0
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.power_off();
    }
}
