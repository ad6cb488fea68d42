// SPDX-License-Identifier: GPL-2.0

//! The commands of the Security feature set.

use crate::model::{
    ata::{bit, Block, IdentifyBits, PasswordBlock, SecurityOp},
    drive::{refuse_if, PreviousCommand},
    AbortReason, Backend, Buffer, Feature, Model, Platform,
};

impl<P: Platform> Model<P> {
    /// An ERASE UNIT that succeeds here has only started.
    #[inline(never)]
    pub(in crate::model) fn security_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: SecurityOp,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let profile = self.spec.profile;
        match op {
            SecurityOp::SetPassword => self.change_durably(backend, |state| {
                Self::with_password(data, |block| {
                    state.security.set_password::<P>(block, profile)
                });
                Ok(())
            })?,
            SecurityOp::DisablePassword => self.change_durably(backend, |state| {
                Self::with_password(data, |block| {
                    state.security.disable_password::<P>(block, profile)
                })
            })?,
            SecurityOp::Unlock => {
                Self::with_password(data, |block| {
                    self.state.security.unlock::<P>(block, profile)
                })?;
            }
            SecurityOp::ErasePrepare => self.state.previous = Some(PreviousCommand::ErasePrepare),
            SecurityOp::FreezeLock => self.state.security.freeze(),
            SecurityOp::EraseUnit => {
                let enhanced = Self::with_password(data, |block| {
                    self.state.security.authorize_erase::<P>(block, profile)?;
                    // To a drive that never had the enhanced erase, its bit is reserved.
                    Ok::<_, AbortReason>(block.enhanced() && self.knows_enhanced_erase())
                })?;
                refuse_if(
                    enhanced && !self.spec.has(Feature::EnhancedErase),
                    AbortReason::Unsupported,
                )?;
                self.start_erase_unit(backend, enhanced);
            }
        }
        Ok(())
    }

    /// Takes a block from `data`, lends it to `user`, and wipes it. It is never moved, since a move
    /// could leave a copy behind.
    pub(in crate::model) fn with_password<R>(
        data: &mut impl Buffer,
        user: impl FnOnce(&PasswordBlock<'_>) -> R,
    ) -> R {
        let mut block = Block::zeroed();
        data.take(&mut block.0);
        let result = user(&PasswordBlock(&block));
        P::wipe(&mut block.0);
        result
    }

    fn knows_enhanced_erase(&self) -> bool {
        self.spec.has(Feature::EnhancedErase)
            || IdentifyBits::of(self.spec.profile.template).has(bit::ENHANCED_ERASE)
    }
}
