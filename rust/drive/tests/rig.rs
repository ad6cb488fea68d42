// SPDX-License-Identifier: GPL-2.0

//! A drive with no host, and the commands that tests send it.

use super::facts::Facts;
use crate::{
    drive::Drive,
    media::{Budget, Eraser, Pause},
    model::{
        ata::{Block, Registers, Reset, Taskfile},
        keyword::Keyword,
        DriveConfig, Reason,
    },
    sys::{
        block::Context,
        buffer::{Data, Sink, Source},
        workqueue::flush,
    },
    testing::*,
};
use core::ops::Deref;
use kernel::{prelude::*, sync::Arc};

pub(crate) const SET_PASSWORD: Taskfile = taskfile(0xf1, 0, 1, 0);
pub(crate) const UNLOCK: Taskfile = taskfile(0xf2, 0, 1, 0);
pub(crate) const ERASE_PREPARE: Taskfile = taskfile(0xf3, 0, 0, 0);
pub(crate) const ERASE_UNIT: Taskfile = taskfile(0xf4, 0, 1, 0);
pub(crate) const FREEZE_LOCK: Taskfile = taskfile(0xf5, 0, 0, 0);
pub(crate) const DISABLE_PASSWORD: Taskfile = taskfile(0xf6, 0, 1, 0);
pub(crate) const IDENTIFY: Taskfile = taskfile(0xec, 0, 1, 0);
pub(crate) const READ_FIRST_SECTOR: Taskfile = taskfile(0x20, 0, 1, 0);
pub(crate) const SSP_ON: Taskfile = taskfile(0xef, 0x10, 6, 0);
pub(crate) const SSP_OFF: Taskfile = taskfile(0xef, 0x90, 6, 0);
pub(crate) const READ_NATIVE_MAX: Taskfile = taskfile(0xf8, 0, 0, 0);
pub(crate) const READ_NATIVE_MAX_EXT: Taskfile = taskfile(0x27, 0, 0, 0);
pub(crate) const DCO_RESTORE: Taskfile = taskfile(0xb1, 0xc0, 0, 0);
pub(crate) const DCO_FREEZE: Taskfile = taskfile(0xb1, 0xc1, 0, 0);
pub(crate) const DCO_IDENTIFY: Taskfile = taskfile(0xb1, 0xc2, 0, 0);
pub(crate) const DCO_SET: Taskfile = taskfile(0xb1, 0xc3, 0, 0);
pub(crate) const AMAC_GET_NATIVE: Taskfile = taskfile(0x78, 0, 0, 0);
pub(crate) const AMAC_FREEZE: Taskfile = taskfile(0x78, 2, 0, 0);
pub(crate) const SANITIZE_STATUS: Taskfile = taskfile(0xb4, 0x00, 0, 0);
pub(crate) const CRYPTO_SCRAMBLE: Taskfile = taskfile(0xb4, 0x11, 0, 0x4372_7970);
pub(crate) const BLOCK_ERASE: Taskfile = taskfile(0xb4, 0x12, 0, 0x426b_4572);
pub(crate) const SANITIZE_FREEZE: Taskfile = taskfile(0xb4, 0x20, 0, 0x4672_4c6b);
pub(crate) const SANITIZE_ANTIFREEZE: Taskfile = taskfile(0xb4, 0x40, 0, 0x416e_7469);

// Word 0 of a password block.
pub(crate) const USER: u16 = 0;
pub(crate) const MASTER: u16 = 1;
pub(crate) const ENHANCED: u16 = 1 << 1;
pub(crate) const MAXIMUM: u16 = 1 << 8;

pub(crate) const SECRET: [u8; 32] = *b"thirty-two bytes, and all count!";
/// What [`Rig::mark`] leaves in a sector.
pub(crate) const MARK: u32 = 0x6d6d_6d6d;

pub(crate) fn password_block(control: u16, password: [u8; 32], master_id: u16) -> Block {
    let mut block = Block::zeroed();
    block.0[..2].copy_from_slice(&control.to_le_bytes());
    block.0[2..34].copy_from_slice(&password);
    block.0[34..36].copy_from_slice(&master_id.to_le_bytes());
    block
}

/// The data of a DCO SET that leaves `sectors`.
pub(crate) fn overlay(sectors: u64) -> Block {
    let mut block = Block::zeroed();
    block.0[6..14].copy_from_slice(&(sectors - 1).to_le_bytes());
    block.sealed()
}

pub(crate) fn byte_sum(block: &Block) -> u8 {
    block.0.iter().map(|byte| u32::from(*byte)).sum::<u32>() as u8
}

pub(crate) struct Reply {
    pub(crate) outcome: Result<(), Reason>,
    pub(crate) registers: Registers,
    /// The bytes that were not transferred.
    pub(crate) left: usize,
}

impl Reply {
    #[track_caller]
    pub(crate) fn done(self) -> Result<Registers> {
        self.ended(Ok(()), 0x50, 0)
    }

    #[track_caller]
    pub(crate) fn aborted(self, reason: Reason) -> Result<Registers> {
        self.ended(Err(reason), 0x51, 0x04)
    }

    #[track_caller]
    pub(crate) fn ended(
        self,
        outcome: Result<(), Reason>,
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

pub(crate) struct Rig(Arc<Drive>);

impl Rig {
    pub(crate) fn new(facts: &Facts) -> Result<Self> {
        Self::with(facts, |_| ())
    }

    pub(crate) fn with(facts: &Facts, adjust: impl FnOnce(&mut DriveConfig)) -> Result<Self> {
        let mut config = DriveConfig {
            profile: Some(Keyword::named(facts.name.as_bytes()).ok_or(ENOENT)?),
            ..Default::default()
        };
        adjust(&mut config);
        // Far less than any capacity, so that an erase which allocates it fails.
        let budget = Arc::new(Budget::new(MIB as usize), GFP_KERNEL)?;
        Drive::new(
            c"test".try_into()?,
            &config,
            Eraser::new(workqueue()?, Pause::new()?),
            budget,
        )
        .and_then(|drive| drive.power_on().map(|()| Self(drive)))
        .map_err(|refusal| refusal.report(fmt!("{}", facts.name)))
    }

    pub(crate) fn exchange(&self, taskfile: Taskfile, mut data: Data<'_>) -> Reply {
        let completion = self.execute(&taskfile, &mut data, None);
        Reply {
            outcome: completion.outcome,
            registers: completion.registers,
            left: data.left(),
        }
    }

    pub(crate) fn send(&self, taskfile: Taskfile) -> Reply {
        self.exchange(taskfile, Data::None)
    }

    pub(crate) fn give(&self, taskfile: Taskfile, block: &Block) -> Reply {
        self.exchange(taskfile, Data::Out(Source::new(&block.0)))
    }

    /// Sends a command that returns a block, and drops the block.
    pub(crate) fn ask(&self, taskfile: Taskfile) -> Reply {
        self.exchange(taskfile, Data::In(Sink::new(&mut [0; 512])))
    }

    pub(crate) fn fetch(&self, taskfile: Taskfile) -> Result<Block> {
        let mut block = Block::zeroed();
        self.exchange(taskfile, Data::In(Sink::new(&mut block.0)))
            .done()?;
        Ok(block)
    }

    pub(crate) fn present(&self, taskfile: Taskfile, control: u16, password: [u8; 32]) -> Reply {
        self.give(taskfile, &password_block(control, password, 0))
    }

    /// Leaves the drive locked, with [`SECRET`] as the user password.
    pub(crate) fn lock(&self) -> Result {
        self.present(SET_PASSWORD, USER, SECRET).done()?;
        self.reset(Reset::Power)
    }

    pub(crate) fn erase(&self, control: u16) -> Reply {
        self.send(ERASE_PREPARE);
        self.present(ERASE_UNIT, control, SECRET)
    }

    pub(crate) fn set_max(&self, sectors: u64, keep: bool) -> Reply {
        self.send(READ_NATIVE_MAX_EXT);
        self.send(taskfile(0x37, 0, keep.into(), sectors - 1))
    }

    /// Hides the last quarter by DCO and the one before by HPA. Returns the last sector of what the
    /// host can reach and of each hidden area, all marked.
    pub(crate) fn mark_and_hide(&self) -> Result<[u64; 3]> {
        let quarter = self.spec().sectors / 4;
        let ends = [2 * quarter - 1, 3 * quarter - 1, 4 * quarter - 1];
        self.mark(&ends)?;
        self.give(DCO_SET, &overlay(3 * quarter)).done()?;
        self.set_max(2 * quarter, true).done()?;
        Ok(ends)
    }

    pub(crate) fn wait_for_job(&self) {
        flush(&self.job_work);
    }

    /// Writes [`MARK`] all over each of `lbas`, behind the back of every rule.
    pub(crate) fn mark(&self, lbas: &[u64]) -> Result {
        self.with_io_drained(|_| {
            let media = &self.io.close().media;
            let write = |lba: &u64| {
                media.write(
                    lba * 512..(lba + 1) * 512,
                    &mut Source::new(&[MARK as u8; 512]),
                    Context::Worker,
                )
            };
            lbas.iter().try_for_each(write)
        })
    }

    /// The word that fills each of `lbas`, if one does, read behind the back of every rule.
    /// A read that fails leaves EEEEEEEEh, so that it cannot pass for noise.
    pub(crate) fn peek<const N: usize>(&self, lbas: [u64; N]) -> [Option<u32>; N] {
        let word_of = |lba: u64| {
            let mut sector = [0xee; 512];
            let media = &self.io.close().media;
            let _ = media.read(
                lba * 512..(lba + 1) * 512,
                &mut Sink::new(&mut sector),
                Context::Worker,
            );
            let [a, b, c, d, ..] = sector;
            (sector[4..] == sector[..508]).then_some(u32::from_le_bytes([a, b, c, d]))
        };
        self.with_io_drained(|_| lbas.map(word_of))
    }
}

impl Deref for Rig {
    type Target = Arc<Drive>;

    fn deref(&self) -> &Arc<Drive> {
        &self.0
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        self.power_off();
    }
}
