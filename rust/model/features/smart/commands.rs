// SPDX-License-Identifier: GPL-2.0

//! The SMART command.

use super::attributes::{self, Attributes};
use crate::model::{
    ata::{bit, opcode, Registers, Taskfile},
    drive::refuse_if,
    features::logs::{pages, Log},
    AbortReason, Backend, Buffer, DataPhase, Defect, Model, Needs, Platform, Policy,
};
use core::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SmartOp {
    ReadData,
    ReadThresholds,
    /// Turns autosave on or off. That has no effect, because attributes are saved with every
    /// change.
    Autosave,
    AutomaticOffline(bool),
    Save,
    SelfTest(u8),
    Enable(bool),
    Status,
    WrongKey,
}

impl SmartOp {
    /// What every SMART command has in LBA bits 23:8, and what a healthy drive leaves there.
    pub const KEY: u64 = 0xc2_4f00;
    /// What a drive that predicts its failure leaves in LBA bits 23:8.
    pub const FAILING: u64 = 0x2c_f400;

    pub fn has_key(taskfile: &Taskfile) -> bool {
        taskfile.lba & 0xff_ff00 == Self::KEY
    }

    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        if taskfile.command != opcode::SMART {
            return None;
        }
        let op = match taskfile.feature as u8 {
            0xd0 => Self::ReadData,
            0xd1 => Self::ReadThresholds,
            0xd2 => Self::Autosave,
            0xd3 => Self::Save,
            0xd4 => Self::SelfTest(taskfile.lba as u8),
            // With the right key, READ LOG and WRITE LOG belong to the logs.
            0xd5 | 0xd6 if !Self::has_key(taskfile) => Self::WrongKey,
            0xd8 => Self::Enable(true),
            0xd9 => Self::Enable(false),
            0xda => Self::Status,
            0xdb => Self::AutomaticOffline(taskfile.count as u8 != 0),
            _ => return None,
        };
        Some(if Self::has_key(taskfile) {
            op
        } else {
            Self::WrongKey
        })
    }

    pub fn policy(self) -> Policy {
        let smart = Policy {
            needs: Needs::Bit(bit::SMART),
            ..Policy::NO_MEDIA
        };
        match self {
            Self::ReadData | Self::ReadThresholds => Policy {
                data: DataPhase::BLOCK_IN,
                ..smart
            },
            Self::Autosave
            | Self::AutomaticOffline(_)
            | Self::Save
            | Self::SelfTest(_)
            | Self::Enable(_)
            | Self::Status
            | Self::WrongKey => smart,
        }
    }
}

impl<P: Platform> Model<P> {
    #[inline(never)]
    pub(in crate::model) fn smart_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: SmartOp,
        reply: &mut Registers,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        refuse_if(op == SmartOp::WrongKey, AbortReason::WrongKey)?;
        refuse_if(
            !self.state.smart_enabled && op != SmartOp::Enable(true),
            AbortReason::SmartDisabled,
        )?;
        let supported = self.state.supported(&self.spec);
        let capability = attributes::capability(self.spec.profile.smart, &supported);
        let attributes = || self.attributes();
        match op {
            SmartOp::ReadData => data.put(&attributes().data(&supported, self.state.offline).0),
            SmartOp::ReadThresholds => data.put(&attributes().thresholds().0),
            SmartOp::Status if attributes().predict_failure() => reply.lba = SmartOp::FAILING,
            SmartOp::Status => reply.lba = SmartOp::KEY,
            SmartOp::Enable(on) => self.change_durably(backend, |state| {
                state.smart_enabled = on;
                Ok(())
            })?,
            SmartOp::Save => self.change_durably(backend, |_| Ok(()))?,
            SmartOp::AutomaticOffline(on) if capability & attributes::AUTOMATIC_OFFLINE != 0 => {
                self.change_durably(backend, |state| {
                    state.offline.set_automatic(on);
                    Ok(())
                })?
            }
            SmartOp::SelfTest(kind) => self.self_test(backend, kind, capability, reply)?,
            SmartOp::Autosave | SmartOp::AutomaticOffline(_) | SmartOp::WrongKey => (),
        }
        Ok(())
    }

    fn attributes(&self) -> Attributes<'_> {
        Attributes {
            profile: self.spec.profile.smart,
            health: &self.state.health,
            bad_sectors: self.bad_sectors().count_worn(0..self.spec.sectors),
        }
    }

    /// A self-test takes no time, and fails at the first bad sector.
    fn self_test(
        &mut self,
        backend: &mut impl Backend<P>,
        kind: u8,
        capability: u8,
        reply: &mut Registers,
    ) -> Result<(), AbortReason> {
        const OFFLINE_COLLECTION: u8 = 0x00;
        const ABORT: u8 = 0x7f;
        const CAPTIVE: u8 = 0x80;
        let bad_sector = match kind {
            OFFLINE_COLLECTION => {
                return self.change_durably(backend, |state| {
                    state.offline.complete();
                    Ok(())
                });
            }
            ABORT => return Ok(()),
            0x01 | 0x02 | 0x81 | 0x82 if capability & attributes::SELF_TEST != 0 => {
                self.first_bad_sector(0..self.spec.sectors)
            }
            0x04 | 0x84 if capability & attributes::SELECTIVE_SELF_TEST != 0 => {
                let log = self
                    .area
                    .logs
                    .get(Log::SELECTIVE_SELF_TEST, 0)
                    .unwrap_or_else(pages::empty);
                let is_sound =
                    |span: Range<u64>| !span.is_empty() && span.end <= self.state.capacity.native;
                refuse_if(
                    !pages::selected_spans(&log).all(is_sound),
                    AbortReason::InvalidField,
                )?;
                let mut spans = pages::selected_spans(&log);
                spans.find_map(|span| self.first_bad_sector(span))
            }
            _ => return Err(AbortReason::InvalidField),
        };
        self.change_durably(backend, |state| {
            state.health.log_self_test(kind, bad_sector);
            Ok(())
        })?;
        if kind & CAPTIVE != 0 && bad_sector.is_some() {
            reply.lba = SmartOp::FAILING;
            return Err(AbortReason::SelfTestFailed);
        }
        Ok(())
    }

    fn first_bad_sector(&self, sectors: Range<u64>) -> Option<u64> {
        self.bad_sectors()
            .of_kind(Defect::Worn, sectors)
            .next()
            .map(|bad| bad.start)
    }
}
