// SPDX-License-Identifier: GPL-2.0

//! The commands for hidden areas: HPA, DCO and AMAC.

use super::overlay::{self, dco_identity, Overlay};
use crate::model::{
    ata::{bit, opcode, Block, Taskfile},
    drive::PreviousCommand,
    AbortReason, Backend, Buffer, CommandContext, DataPhase, Feature, Model, Needs, PageCache,
    Platform, Policy,
};

/// The SET MAX security extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetMaxOp {
    SetPassword,
    Lock,
    Unlock,
    Freeze,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CapacityOp {
    ReadNativeMax,
    SetMax { last_lba: u64, keep: bool },
    SetMaxSecurity(SetMaxOp),
    DcoRestore,
    DcoFreeze,
    DcoIdentify,
    DcoSet,
    AmacGetNative,
    AmacSet { last_lba: u64 },
    AmacFreeze,
}

impl CapacityOp {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        let last_lba = taskfile.address();
        // A 28-bit command ignores the upper half of the feature register.
        let feature = if opcode::is_extended(taskfile.command) {
            taskfile.feature
        } else {
            taskfile.feature & 0xff
        };
        Some(match (taskfile.command, feature) {
            (opcode::READ_NATIVE_MAX | opcode::READ_NATIVE_MAX_EXT, _) => Self::ReadNativeMax,
            (opcode::SET_MAX, 0) | (opcode::SET_MAX_EXT, _) => Self::SetMax {
                last_lba,
                keep: taskfile.count & 1 != 0,
            },
            (opcode::SET_MAX, 1) => Self::SetMaxSecurity(SetMaxOp::SetPassword),
            (opcode::SET_MAX, 2) => Self::SetMaxSecurity(SetMaxOp::Lock),
            (opcode::SET_MAX, 3) => Self::SetMaxSecurity(SetMaxOp::Unlock),
            (opcode::SET_MAX, 4) => Self::SetMaxSecurity(SetMaxOp::Freeze),
            (opcode::DEVICE_CONFIGURATION, 0xc0) => Self::DcoRestore,
            (opcode::DEVICE_CONFIGURATION, 0xc1) => Self::DcoFreeze,
            (opcode::DEVICE_CONFIGURATION, 0xc2) => Self::DcoIdentify,
            (opcode::DEVICE_CONFIGURATION, 0xc3) => Self::DcoSet,
            (opcode::ACCESSIBLE_MAX_ADDRESS, 0) => Self::AmacGetNative,
            (opcode::ACCESSIBLE_MAX_ADDRESS, 1) => Self::AmacSet { last_lba },
            (opcode::ACCESSIBLE_MAX_ADDRESS, 2) => Self::AmacFreeze,
            _ => return None,
        })
    }

    /// A locked drive takes DCO's identify and freeze, as in the 5K160's manual (p. 58). ATA8-ACS
    /// would have it refuse them.
    pub fn policy(self) -> Policy {
        let [hpa, dco, amac] = [Feature::Hpa, Feature::Dco, Feature::Amac].map(Needs::Feature);
        let set_max_security = Needs::Bit(bit::SET_MAX_SECURITY);
        let resizes = |needs, data| Policy {
            needs,
            data,
            ..Policy::MEDIA
        };
        let keeps_size = |needs, data| Policy {
            needs,
            data,
            page_cache: PageCache::WriteBack,
            ..Policy::NO_MEDIA
        };
        match self {
            Self::ReadNativeMax => keeps_size(hpa, DataPhase::None),
            Self::SetMax { .. } => resizes(hpa, DataPhase::None),
            // The SET MAX security commands decide who may resize the drive.
            Self::SetMaxSecurity(SetMaxOp::SetPassword | SetMaxOp::Unlock) => {
                resizes(set_max_security, DataPhase::BLOCK_OUT)
            }
            Self::SetMaxSecurity(SetMaxOp::Lock | SetMaxOp::Freeze) => {
                resizes(set_max_security, DataPhase::None)
            }
            Self::DcoRestore => resizes(dco, DataPhase::None),
            Self::DcoFreeze => keeps_size(dco, DataPhase::None),
            Self::DcoIdentify => keeps_size(dco, DataPhase::BLOCK_IN),
            Self::DcoSet => resizes(dco, DataPhase::BLOCK_OUT),
            Self::AmacGetNative | Self::AmacFreeze => keeps_size(amac, DataPhase::None),
            Self::AmacSet { .. } => resizes(amac, DataPhase::None),
        }
    }
}

impl<P: Platform> Model<P> {
    #[inline(never)]
    pub(in crate::model) fn capacity_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: CapacityOp,
        context: &mut CommandContext,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let (sectors, extended) = (self.spec.sectors, context.is_extended());
        match op {
            CapacityOp::ReadNativeMax => {
                context.return_lba(self.state.capacity.native - 1);
                self.state.previous = Some(PreviousCommand::ReadNativeMax { extended });
            }
            CapacityOp::SetMax {
                last_lba,
                keep: false,
            } => self.state.capacity.set_max(last_lba, false, extended)?,
            CapacityOp::SetMax {
                last_lba,
                keep: true,
            } => self.change_durably(backend, |state| {
                state.capacity.set_max(last_lba, true, extended)
            })?,
            CapacityOp::SetMaxSecurity(op) => self.set_max_security_command(op, data)?,
            CapacityOp::DcoIdentify => data.put(&dco_identity(&self.spec).0),
            CapacityOp::DcoSet => self.set_overlay(backend, context, data)?,
            CapacityOp::DcoRestore => self.change_durably(backend, |state| {
                state.capacity.set_overlay(sectors, Overlay::default());
                Ok(())
            })?,
            CapacityOp::DcoFreeze => self.state.capacity.freeze_dco(),
            CapacityOp::AmacGetNative => context.return_lba(self.state.capacity.native - 1),
            CapacityOp::AmacSet { last_lba } => {
                self.change_durably(backend, |state| state.capacity.set_accessible_max(last_lba))?;
            }
            CapacityOp::AmacFreeze => self.state.capacity.freeze_amac(),
        }
        Ok(())
    }

    #[inline(never)]
    fn set_overlay(
        &mut self,
        backend: &mut impl Backend<P>,
        context: &mut CommandContext,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let mut block = Block::zeroed();
        data.take(&mut block.0);
        let (overlay, mut state) = (Overlay::of(&block, &self.spec)?, self.state);
        state
            .capacity
            .set_overlay(block.number(overlay::LAST_LBA) + 1, overlay);
        if let Some(feature) = overlay.feature_in_use(&self.spec, state.usage()) {
            context.reply.lba = feature.location();
            return Err(AbortReason::FeatureInUse);
        }
        self.commit(backend, Some(&state), None).map_err(Into::into)
    }

    fn set_max_security_command(
        &mut self,
        op: SetMaxOp,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let set_max = &mut self.state.capacity.set_max;
        match op {
            SetMaxOp::SetPassword => {
                Self::with_password(data, |block| set_max.set_password::<P>(block))
            }
            SetMaxOp::Lock => set_max.lock(),
            SetMaxOp::Unlock => Self::with_password(data, |block| set_max.unlock::<P>(block))?,
            SetMaxOp::Freeze => set_max.freeze(),
        }
        Ok(())
    }
}
