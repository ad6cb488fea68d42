// SPDX-License-Identifier: GPL-2.0

//! The commands that spin the drive up and down, and set its standby timer.

use super::spindle::Spindle;
use crate::model::{
    ata::{bit, opcode, Registers, Taskfile},
    AbortReason, Backend, Model, Platform, Policy,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PowerOp {
    /// STANDBY, STANDBY IMMEDIATE or SLEEP. `timer` is a period for the standby timer, in ATA's
    /// code.
    SpinDown {
        timer: Option<u8>,
    },
    /// IDLE or IDLE IMMEDIATE. `timer` is a period for the standby timer, in ATA's code.
    SpinUp {
        timer: Option<u8>,
    },
    /// IDLE IMMEDIATE, with the heads parked.
    Unload,
    Check,
}

impl PowerOp {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        let timer = Some(taskfile.count as u8);
        Some(match (taskfile.command, taskfile.feature as u8) {
            (opcode::STANDBY_IMMEDIATE | opcode::SLEEP, _) => Self::SpinDown { timer: None },
            (opcode::STANDBY, _) => Self::SpinDown { timer },
            // The LBA spells "UNL".
            (opcode::IDLE_IMMEDIATE, 0x44) if taskfile.lba & 0xff_ffff == 0x55_4e4c => Self::Unload,
            // A host sends SET FEATURES 07h to a drive that has powered up in standby.
            (opcode::IDLE_IMMEDIATE, _) | (opcode::SET_FEATURES, 0x07) => {
                Self::SpinUp { timer: None }
            }
            (opcode::IDLE, _) => Self::SpinUp { timer },
            (opcode::CHECK_POWER_MODE, _) => Self::Check,
            _ => return None,
        })
    }

    pub fn policy(self) -> Policy {
        match self {
            Self::SpinDown { .. } => Policy {
                flushes: true,
                ..Policy::NO_MEDIA
            },
            Self::SpinUp { .. } | Self::Unload | Self::Check => Policy::NO_MEDIA,
        }
    }
}

impl<P: Platform> Model<P> {
    pub(in crate::model) fn power_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: PowerOp,
        reply: &mut Registers,
    ) -> Result<(), AbortReason> {
        const UNLOADED: u64 = 0xc4;
        let period = match op {
            PowerOp::SpinDown { timer } | PowerOp::SpinUp { timer } => timer.map(Spindle::period),
            PowerOp::Unload | PowerOp::Check => None,
        }
        .transpose()?;
        match op {
            PowerOp::SpinDown { .. } => {
                self.flush_cache(backend)?;
                self.save_quietly(backend);
                if self.job.is_none() {
                    self.state.spindle.stop();
                }
            }
            PowerOp::SpinUp { .. } => self.state.spindle.start(),
            PowerOp::Unload if self.state.supported(&self.spec).has(bit::UNLOAD) => {
                reply.lba = (reply.lba & !0xff) | UNLOADED;
            }
            // A drive that cannot unload its heads takes the command for a plain IDLE IMMEDIATE.
            PowerOp::Unload => self.state.spindle.start(),
            PowerOp::Check => {
                reply.count = if self.state.spindle.is_stopped() {
                    0x00
                } else {
                    0xff
                }
            }
        }
        if let Some(seconds) = period {
            self.state.spindle.set_timer(seconds);
        }
        Ok(())
    }
}
