// SPDX-License-Identifier: GPL-2.0

//! The Security feature set a second time, as tables, for the walk to hold the drive against.

use super::{checks::taskfile, facts::Facts, rig::*};
use crate::model::{
    ata::{Level, Reset, Role, Taskfile},
    features::{capacity, general, logs, media, opal, power, sanitize, settings, smart},
    AbortReason,
    SecurityState::{self, *},
};

#[derive(Clone, Copy, Debug)]
pub enum Guess {
    Right,
    /// The password of the other role.
    Wrong,
}

#[derive(Clone, Copy, Debug)]
pub enum Transfer {
    None,
    In,
    Zeros,
    Overlay,
}

/// What a drive must have to know a command.
#[derive(Clone, Copy, Debug)]
pub enum Needs {
    Nothing,
    Lba48,
    Hpa,
    HpaAndLba48,
    Amac,
    SanitizeAndTrim,
    Uncorrectable,
    Opal,
    /// Only the profiles of these names know the command.
    Only(&'static [&'static str]),
}

#[derive(Clone, Copy, Debug)]
pub enum Step {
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
const OWN_STEPS: &[Step] = {
    use {Guess::*, Needs::*, Role::*, Step::{Disable, Erase, Free, Unlock}};
    &[
        Step::SetUser(Level::High), Step::SetUser(Level::Maximum), Step::SetMaster,
        Unlock(User, Right), Unlock(User, Wrong), Unlock(Master, Right), Unlock(Master, Wrong),
        Erase(User, Right), Erase(User, Wrong), Erase(Master, Right), Erase(Master, Wrong),
        Disable(User, Right), Disable(User, Wrong), Disable(Master, Right), Disable(Master, Wrong),
        Step::Prepare, Step::EraseEnhanced, Step::Freeze, Step::Ssp(true), Step::Ssp(false),
        Step::Reset(Reset::Power), Step::Reset(Reset::Hard), Step::Reset(Reset::Soft),
        Step::Reset(Reset::Replug), Step::Nop,
        Free(taskfile(0xff, 0, 0, 0), Transfer::Zeros, Only(&[])),
    ]
};

/// Every step of the walk. Each feature set lists its own commands, in its tests.
pub(super) fn steps() -> impl Iterator<Item = Step> {
    let lists = [
        OWN_STEPS,
        capacity::tests::STEPS,
        general::tests::STEPS,
        logs::tests::STEPS,
        media::tests::STEPS,
        opal::tests::STEPS,
        power::tests::STEPS,
        sanitize::tests::STEPS,
        settings::tests::STEPS,
        smart::tests::STEPS,
    ];
    lists.into_iter().flatten().copied()
}

pub const SET_MAX: Taskfile = taskfile(0xf9, 0, 0, 999);
pub const SET_MAX_EXT: Taskfile = taskfile(0x37, 0, 0, 999);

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
                Needs::Only(profiles) => profiles.contains(&self.facts.name),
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
