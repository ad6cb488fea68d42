// SPDX-License-Identifier: GPL-2.0

//! The SET MAX security extension, with which firmware guards an HPA.
//!
//! The password, the lock and the freeze last until power-off. A lock allows five wrong passwords
//! (5K160 p. 62).

use super::SetMaxOp;
use crate::model::{ata::PasswordBlock, drive::refuse_if, AbortReason, Credential, Crypto};

const ATTEMPTS: u8 = 5;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Mode {
    #[default]
    Open,
    Locked {
        attempts_left: u8,
    },
    Frozen,
}

#[derive(Clone, Copy, Default)]
pub struct SetMaxSecurity {
    password: Option<Credential>,
    mode: Mode,
}

impl SetMaxSecurity {
    pub fn has_password(&self) -> bool {
        self.password.is_some()
    }

    /// Refuses a change of the size.
    pub fn guard(&self) -> Result<(), AbortReason> {
        match self.mode {
            Mode::Open => Ok(()),
            Mode::Locked { .. } => Err(AbortReason::MaxLocked),
            Mode::Frozen => Err(AbortReason::MaxFrozen),
        }
    }

    /// The refusals that come before the data.
    pub fn admit(&self, op: SetMaxOp) -> Result<(), AbortReason> {
        match (self.mode, op) {
            (Mode::Open, SetMaxOp::Lock) => {
                refuse_if(!self.has_password(), AbortReason::OutOfSequence)
            }
            (Mode::Open, SetMaxOp::Unlock) => Err(AbortReason::OutOfSequence),
            (Mode::Locked { attempts_left }, SetMaxOp::Unlock) => {
                refuse_if(attempts_left == 0, AbortReason::NoAttemptsLeft)
            }
            (Mode::Locked { .. }, SetMaxOp::Freeze) => Ok(()),
            (Mode::Open | Mode::Locked { .. } | Mode::Frozen, _) => self.guard(),
        }
    }

    pub fn set_password<C: Crypto>(&mut self, block: &PasswordBlock<'_>) {
        self.password = Some(Credential::new::<C>(block.password()));
    }

    pub fn lock(&mut self) {
        self.mode = Mode::Locked {
            attempts_left: ATTEMPTS,
        };
    }

    pub fn unlock<C: Crypto>(&mut self, block: &PasswordBlock<'_>) -> Result<(), AbortReason> {
        let is_right = |password: Credential| password.matches::<C>(block.password());
        if self.password.is_some_and(is_right) {
            self.mode = Mode::Open;
            return Ok(());
        }
        if let Mode::Locked { attempts_left } = &mut self.mode {
            *attempts_left = attempts_left.saturating_sub(1);
        }
        Err(AbortReason::WrongPassword)
    }

    pub fn freeze(&mut self) {
        self.mode = Mode::Frozen;
    }
}
