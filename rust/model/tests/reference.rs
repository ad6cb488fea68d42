// SPDX-License-Identifier: GPL-2.0

//! The Security feature set a second time, as tables, for the walk to hold the drive against.

use super::{facts::Facts, rig::*};
use crate::model::{
    ata::{Level, Reset, Role, Taskfile},
    tests::checks::taskfile,
    AbortReason,
    SecurityState::{self, *},
};

#[derive(Clone, Copy, Debug)]
pub(super) enum Guess {
    Right,
    /// The password of the other role.
    Wrong,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Transfer {
    None,
    In,
    Zeros,
    Overlay,
}

/// What a drive must have to know a command.
#[derive(Clone, Copy, Debug)]
pub(super) enum Needs {
    Nothing,
    Lba48,
    Hpa,
    HpaAndLba48,
    Amac,
    SanitizeAndTrim,
    Uncorrectable,
    Opal,
    TheImpossible,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Step {
    SetUser(Level),
    SetMaster,
    Unlock(Role, Guess),
    Prepare,
    Erase(Role, Guess),
    EraseEnhanced,
    Freeze,
    Disable(Role, Guess),
    Ssp(bool),
    Reset(Reset),
    Nop,
    /// A command that a locked drive refuses.
    Guarded(Taskfile, Transfer, Needs),
    /// A command that runs in every state.
    Free(Taskfile, Transfer, Needs),
}

#[rustfmt::skip]
pub(super) const STEPS: &[Step] = {
    use {Guess::*, Needs::*, Role::*, Step::{Disable, Erase, Free, Guarded, Unlock}};
    &[
        Step::SetUser(Level::High), Step::SetUser(Level::Maximum), Step::SetMaster,
        Unlock(User, Right), Unlock(User, Wrong), Unlock(Master, Right), Unlock(Master, Wrong),
        Erase(User, Right), Erase(User, Wrong), Erase(Master, Right), Erase(Master, Wrong),
        Disable(User, Right), Disable(User, Wrong), Disable(Master, Right), Disable(Master, Wrong),
        Step::Prepare, Step::EraseEnhanced, Step::Freeze, Step::Ssp(true), Step::Ssp(false),
        Step::Reset(Reset::Power), Step::Reset(Reset::Hard), Step::Reset(Reset::Soft),
        Step::Reset(Reset::Replug), Step::Nop,

        Guarded(READ_FIRST_SECTOR, Transfer::In, Nothing),
        Guarded(one_sector(0x21), Transfer::In, Nothing),                   // READ SECTORS, no retry
        Guarded(one_sector(0x24), Transfer::In, Lba48),                     // READ SECTORS EXT
        Guarded(one_sector(0xc8), Transfer::In, Nothing),                   // READ DMA
        Guarded(one_sector(0x25), Transfer::In, Lba48),                     // READ DMA EXT
        Guarded(one_sector(0xc4), Transfer::In, Nothing),                   // READ MULTIPLE
        Guarded(one_sector(0x29), Transfer::In, Lba48),                     // READ MULTIPLE EXT
        Guarded(one_sector(0x30), Transfer::Zeros, Nothing),                // WRITE SECTORS
        Guarded(one_sector(0x31), Transfer::Zeros, Nothing),                // the same, no retry
        Guarded(one_sector(0x34), Transfer::Zeros, Lba48),                  // WRITE SECTORS EXT
        Guarded(one_sector(0xca), Transfer::Zeros, Nothing),                // WRITE DMA
        Guarded(one_sector(0x35), Transfer::Zeros, Lba48),                  // WRITE DMA EXT
        Guarded(one_sector(0x3d), Transfer::Zeros, Lba48),                  // WRITE DMA FUA EXT
        Guarded(one_sector(0xc5), Transfer::Zeros, Nothing),                // WRITE MULTIPLE
        Guarded(one_sector(0x39), Transfer::Zeros, Lba48),                  // WRITE MULTIPLE EXT
        Guarded(one_sector(0xce), Transfer::Zeros, Lba48),                  // the same, with FUA
        Guarded(one_sector(0x40), Transfer::None, Nothing),                 // READ VERIFY
        Guarded(one_sector(0x41), Transfer::None, Nothing),                 // the same, no retry
        Guarded(one_sector(0x42), Transfer::None, Lba48),                   // READ VERIFY EXT
        Guarded(taskfile(0xe7, 0, 0, 0), Transfer::None, Nothing),          // FLUSH CACHE
        Guarded(taskfile(0xea, 0, 0, 0), Transfer::None, Lba48),            // FLUSH CACHE EXT
        Guarded(taskfile(0x06, 1, 1, 0), Transfer::Zeros, SanitizeAndTrim), // TRIM
        Guarded(taskfile(0x5b, 0, 0, 0), Transfer::None, Opal),             // TRUSTED NON-DATA
        Guarded(taskfile(0x5c, 0, 1, 0), Transfer::In, Opal),               // TRUSTED RECEIVE
        Guarded(taskfile(0x5d, 1, 1, 0x100), Transfer::In, Opal),           // the same, by DMA
        Guarded(taskfile(0x5e, 2, 1, 0x500), Transfer::Zeros, Opal),        // TRUSTED SEND
        Guarded(taskfile(0x5f, 1, 1, 0x10_0400), Transfer::Zeros, Opal),    // the same, by DMA
        Guarded(SET_MAX, Transfer::None, Hpa),
        Guarded(SET_MAX_EXT, Transfer::None, HpaAndLba48),
        Guarded(DCO_SET, Transfer::Overlay, Hpa),
        Guarded(DCO_RESTORE, Transfer::None, Hpa),
        Guarded(taskfile(0x78, 1, 0, 999), Transfer::None, Amac),           // AMAC set
        Guarded(BLOCK_ERASE, Transfer::None, SanitizeAndTrim),
        Guarded(SANITIZE_FREEZE, Transfer::None, SanitizeAndTrim),
        Guarded(taskfile(0xf9, 1, 1, 0), Transfer::Zeros, Hpa),             // SET MAX SET PASSWORD
        Guarded(taskfile(0xf9, 4, 0, 0), Transfer::None, Hpa),              // SET MAX FREEZE LOCK
        Guarded(taskfile(0x32, 0, 1, 9), Transfer::Zeros, Nothing),         // WRITE LONG
        Guarded(taskfile(0x33, 0, 1, 9), Transfer::Zeros, Nothing),         // the same, no retry
        Guarded(taskfile(0x45, 0x55, 1, 9), Transfer::None, Uncorrectable), // WRITE UNCORRECTABLE
        Guarded(taskfile(0x30, 0, 1, 9), Transfer::Zeros, Nothing),         // which mends that
        Guarded(taskfile(0x3f, 0, 1, 0x80), Transfer::Zeros, Lba48),        // WRITE LOG EXT

        Free(IDENTIFY, Transfer::In, Nothing),
        Free(taskfile(0xe0, 0, 0, 0), Transfer::None, Nothing),             // STANDBY IMMEDIATE
        Free(taskfile(0xe1, 0, 0, 0), Transfer::None, Nothing),             // IDLE IMMEDIATE
        Free(taskfile(0xe2, 0, 0, 0), Transfer::None, Nothing),             // STANDBY
        Free(taskfile(0xe3, 0, 0, 0), Transfer::None, Nothing),             // IDLE
        Free(taskfile(0xe5, 0, 0, 0), Transfer::None, Nothing),             // CHECK POWER MODE
        Free(taskfile(0xe6, 0, 0, 0), Transfer::None, Nothing),             // SLEEP
        Free(taskfile(0xc6, 0, 8, 0), Transfer::None, Nothing),             // SET MULTIPLE
        Free(taskfile(0xef, 0x82, 0, 0), Transfer::None, Nothing),          // write cache off
        Free(taskfile(0x2f, 0, 1, 0), Transfer::In, Lba48),                 // READ LOG EXT
        Free(taskfile(0xb0, 0xda, 0, 0xc2_4f00), Transfer::None, Nothing),  // SMART RETURN STATUS
        Free(READ_NATIVE_MAX, Transfer::None, Hpa),
        Free(READ_NATIVE_MAX_EXT, Transfer::None, HpaAndLba48),
        Free(DCO_IDENTIFY, Transfer::In, Hpa),
        Free(DCO_FREEZE, Transfer::None, Hpa),
        Free(AMAC_GET_NATIVE, Transfer::None, Amac),
        Free(SANITIZE_STATUS, Transfer::None, SanitizeAndTrim),
        Free(taskfile(0x91, 0, 63, 0), Transfer::None, Nothing),            // INITIALIZE DEVICE PARAMETERS
        Free(taskfile(0xe4, 0, 0, 0), Transfer::In, Nothing),               // READ BUFFER
        Free(taskfile(0xe8, 0, 0, 0), Transfer::Zeros, Nothing),            // WRITE BUFFER
        Free(taskfile(0xe9, 0, 0, 0), Transfer::In, TheImpossible),         // the same two by DMA,
        Free(taskfile(0xeb, 0, 0, 0), Transfer::Zeros, TheImpossible),      // which only a clone has
        Free(taskfile(0x47, 0, 1, 0), Transfer::In, TheImpossible),         // so too the logs by DMA
        Free(taskfile(0x57, 0, 1, 0x80), Transfer::Zeros, TheImpossible),
        Free(taskfile(0xff, 0, 0, 0), Transfer::Zeros, TheImpossible),
    ]
};

pub(super) const SET_MAX: Taskfile = taskfile(0xf9, 0, 0, 999);
pub(super) const SET_MAX_EXT: Taskfile = taskfile(0x37, 0, 0, 999);

/// A command for sector 1, which leaves sector 0 to the checks of an erase.
const fn one_sector(opcode: u8) -> Taskfile {
    taskfile(opcode, 0, 1, 1)
}

impl Step {
    /// `None` for a reset.
    pub(super) fn taskfile(self) -> Option<Taskfile> {
        Some(match self {
            Self::SetUser(_) | Self::SetMaster => SET_PASSWORD,
            Self::Unlock(..) => UNLOCK,
            Self::Prepare => ERASE_PREPARE,
            Self::Erase(..) | Self::EraseEnhanced => ERASE_UNIT,
            Self::Freeze => FREEZE_LOCK,
            Self::Disable(..) => DISABLE_PASSWORD,
            Self::Ssp(true) => SSP_ON,
            Self::Ssp(false) => SSP_OFF,
            Self::Guarded(taskfile, ..) | Self::Free(taskfile, ..) => taskfile,
            Self::Nop => taskfile(0, 0, 0, 0),
            Self::Reset(_) => return None,
        })
    }
}

/// An abort, before or after the data.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Abort {
    Before(AbortReason),
    After(AbortReason),
}

/// What tells one state of the walk from another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Standing {
    pub(super) state: SecurityState,
    pub(super) level: Level,
    pub(super) attempts: u8,
    pub(super) armed: bool,
    pub(super) ssp: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Reference {
    facts: &'static Facts,
    pub(super) standing: Standing,
    /// A password is 32 of one byte. The user's outlives its removal, to be tried in vain.
    pub(super) user: u8,
    pub(super) master: u8,
    pub(super) master_id: u16,
}

impl Reference {
    pub(super) fn from_factory(facts: &'static Facts) -> Self {
        let standing = Standing {
            state: Disabled,
            level: Level::High,
            attempts: 5,
            armed: false,
            ssp: facts.sata,
        };
        Self {
            facts,
            standing,
            user: b'u',
            master: b' ',
            master_id: 0xfffe,
        }
    }

    pub(super) fn is_enabled(&self) -> bool {
        !matches!(self.standing.state, Disabled | DisabledFrozen)
    }

    pub(super) fn word_128(&self) -> u16 {
        let state = match self.standing.state {
            Disabled => 0x1,
            DisabledFrozen => 0x9,
            Locked => 0x7,
            Unlocked => 0x3,
            UnlockedFrozen => 0xb,
        };
        state
            + 0x10 * u16::from(self.standing.attempts == 0)
            + 0x20 * u16::from(self.facts.enhanced_erase)
            + 0x100 * u16::from(self.standing.level == Level::Maximum)
    }

    pub(super) fn take(&mut self, step: Step) -> Result<(), Abort> {
        let refusal = self.refusal(step);
        self.standing.armed = false;
        match refusal {
            Some(reason) => Err(Abort::Before(reason)),
            None => self.carry_out(step).map_err(Abort::After),
        }
    }

    fn refusal(&self, step: Step) -> Option<AbortReason> {
        let Standing {
            state,
            attempts,
            armed,
            ..
        } = self.standing;
        let (when_locked, when_frozen) = match step {
            Step::SetUser(_) | Step::SetMaster | Step::Disable(..) => (false, false),
            Step::Unlock(..) | Step::Prepare | Step::Erase(..) | Step::EraseEnhanced => {
                (true, false)
            }
            Step::Freeze | Step::Guarded(..) => (false, true),
            Step::Free(..) | Step::Ssp(_) | Step::Reset(_) | Step::Nop => (true, true),
        };
        match (step, state) {
            _ if !self.knows(step) => Some(AbortReason::Unsupported),
            (_, Locked) if !when_locked => Some(AbortReason::Locked),
            (_, DisabledFrozen | UnlockedFrozen) if !when_frozen => Some(AbortReason::Frozen),
            (Step::Unlock(..) | Step::Erase(..) | Step::EraseEnhanced, _) if attempts == 0 => {
                Some(AbortReason::NoAttemptsLeft)
            }
            (Step::Disable(..), _) if attempts == 0 && self.facts.manuals => {
                Some(AbortReason::NoAttemptsLeft)
            }
            (Step::Erase(..) | Step::EraseEnhanced, _) if !armed => Some(AbortReason::NotPrepared),
            _ => None,
        }
    }

    fn knows(&self, step: Step) -> bool {
        match step {
            Step::Ssp(_) => self.facts.sata,
            Step::Nop => self.facts.nop,
            Step::Guarded(.., needs) | Step::Free(.., needs) => match needs {
                Needs::Nothing => true,
                Needs::Lba48 => self.facts.lba48,
                Needs::Hpa => self.facts.hpa,
                Needs::HpaAndLba48 => self.facts.hpa && self.facts.lba48,
                Needs::Amac => !self.facts.hpa,
                Needs::SanitizeAndTrim => self.facts.sanitize_and_trim,
                Needs::Uncorrectable => self.facts.write_uncorrectable,
                Needs::Opal => self.facts.opal,
                Needs::TheImpossible => false,
            },
            Step::SetUser(_)
            | Step::SetMaster
            | Step::Unlock(..)
            | Step::Prepare
            | Step::Erase(..)
            | Step::EraseEnhanced
            | Step::Freeze
            | Step::Disable(..)
            | Step::Reset(_) => true,
        }
    }

    fn carry_out(&mut self, step: Step) -> Result<(), AbortReason> {
        let (facts, enabled) = (self.facts, self.is_enabled());
        match step {
            Step::SetUser(level) => {
                self.user ^= 1;
                (self.standing.state, self.standing.level) = (Unlocked, level);
            }
            Step::SetMaster => {
                self.master ^= 1;
                self.master_id = 0x1200 + u16::from(self.master);
            }
            Step::Unlock(role, guess) => {
                let locked = self.standing.state == Locked;
                let verdict = self.judge(role, guess, false);
                if verdict == Err(AbortReason::WrongPassword) && (locked || facts.manuals) {
                    self.standing.attempts -= 1;
                }
                verdict?;
                if locked {
                    self.standing.state = Unlocked;
                }
            }
            Step::Prepare => self.standing.armed = true,
            Step::Erase(..) if !enabled && facts.erases_unchecked => (),
            Step::Erase(role, guess) => self.disable(role, guess, true)?,
            Step::EraseEnhanced => self.carry_out(Step::Erase(Role::User, Guess::Right))?,
            Step::Freeze if enabled => self.standing.state = UnlockedFrozen,
            Step::Freeze => self.standing.state = DisabledFrozen,
            Step::Disable(role, guess) => self.disable(role, guess, facts.manuals)?,
            Step::Nop => return Err(AbortReason::Nop),
            Step::Ssp(on) => self.standing.ssp = on,
            Step::Reset(Reset::Power | Reset::Replug) => {
                self.relock(true);
                self.standing.ssp = facts.sata;
            }
            Step::Reset(Reset::Hard) if !self.standing.ssp => self.relock(facts.attempts_restored),
            Step::Reset(_) | Step::Guarded(..) | Step::Free(..) => (),
        }
        Ok(())
    }

    fn judge(&self, role: Role, guess: Guess, master_at_maximum: bool) -> Result<(), AbortReason> {
        match (role, self.standing.level, guess) {
            (Role::User, ..) if !self.is_enabled() => Err(AbortReason::NoUserPassword),
            (Role::Master, Level::Maximum, _) if !master_at_maximum => {
                Err(AbortReason::MasterAtMaximum)
            }
            (.., Guess::Wrong) => Err(AbortReason::WrongPassword),
            (.., Guess::Right) => Ok(()),
        }
    }

    fn disable(
        &mut self,
        role: Role,
        guess: Guess,
        master_at_maximum: bool,
    ) -> Result<(), AbortReason> {
        self.judge(role, guess, master_at_maximum)?;
        (self.standing.state, self.standing.level) = (Disabled, Level::High);
        Ok(())
    }

    fn relock(&mut self, restore_attempts: bool) {
        self.standing.state = if self.is_enabled() { Locked } else { Disabled };
        if restore_attempts {
            self.standing.attempts = 5;
        }
    }
}
