// SPDX-License-Identifier: GPL-2.0

//! The commands for hidden areas: HPA, DCO and AMAC.

use super::overlay::{self, dco_identity, Overlay};
use crate::model::{
    ata::{Block, CapacityOp, SetMaxOp},
    drive::PreviousCommand,
    AbortReason, Backend, Buffer, CommandContext, Model, Platform,
};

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
