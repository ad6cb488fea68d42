// SPDX-License-Identifier: GPL-2.0

//! The commands of the Security feature set.

use crate::model::{
    ata::{bit, opcode, Block, IdentifyBits, PasswordBlock, Registers, Taskfile},
    drive::{refuse_if, PreviousCommand},
    AbortReason, Backend, Buffer, Command, DataPhase, Feature, LogEvent, LongWork, Model, Needs,
    PageCache, Platform, Policy,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SecurityOp {
    SetPassword,
    Unlock,
    ErasePrepare,
    EraseUnit,
    FreezeLock,
    DisablePassword,
}

impl SecurityOp {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        Some(match taskfile.command {
            opcode::SECURITY_SET_PASSWORD => Self::SetPassword,
            opcode::SECURITY_UNLOCK => Self::Unlock,
            opcode::SECURITY_ERASE_PREPARE => Self::ErasePrepare,
            opcode::SECURITY_ERASE_UNIT => Self::EraseUnit,
            opcode::SECURITY_FREEZE_LOCK => Self::FreezeLock,
            opcode::SECURITY_DISABLE_PASSWORD => Self::DisablePassword,
            _ => return None,
        })
    }

    pub fn policy(self) -> Policy {
        let security = Policy {
            needs: Needs::Feature(Feature::Security),
            while_frozen: false,
            ..Policy::MEDIA
        };
        let with_password = Policy {
            data: DataPhase::BLOCK_OUT,
            ..security
        };
        match self {
            Self::SetPassword | Self::DisablePassword => with_password,
            Self::Unlock => Policy {
                while_locked: true,
                while_sanitizing: true,
                after_failed_sanitize: true,
                ..with_password
            },
            Self::ErasePrepare => Policy {
                while_locked: true,
                // A file system ends its sync with a flush, which after this command would disarm it.
                page_cache: PageCache::Sync,
                ..security
            },
            Self::EraseUnit => Policy {
                while_locked: true,
                page_cache: PageCache::Drop,
                long_work: Some(LongWork::Erase),
                ..with_password
            },
            Self::FreezeLock => Policy {
                while_frozen: true,
                while_sanitizing: true,
                after_failed_sanitize: true,
                ..security
            },
        }
    }
}

impl<P: Platform> Model<P> {
    /// Carries out an admitted command. When this returns, an ERASE UNIT has only started.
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
                    // On a profile that never had the enhanced erase, its bit is reserved and so
                    // ignored (5K160 14.29).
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

    /// Takes a block from `data`, lends it to `user`, and wipes it. The block is never moved, since
    /// a move could leave a copy of the password behind.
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

    /// Sends FREEZE LOCK, as a PC's firmware does. A locked drive refuses it, which firmware ignores.
    pub(in crate::model) fn freeze_as_firmware(&mut self, backend: &mut impl Backend<P>) {
        let taskfile = Taskfile {
            command: opcode::SECURITY_FREEZE_LOCK,
            ..Default::default()
        };
        let command = Command::decode(&taskfile);
        let admitted = self.state.admit(&self.spec, taskfile.command, command);
        if admitted.is_ok() {
            self.state.security.freeze();
            let registers = Registers::echo(&taskfile);
            backend.log_event(LogEvent::Command(taskfile, registers, None));
        }
    }
}
