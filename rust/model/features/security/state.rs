// SPDX-License-Identifier: GPL-2.0

//! The Security feature set, as plain data and its transitions.

use super::SecurityOp;
use crate::model::{
    ata::{Level, PasswordBlock, Role},
    drive::refuse_if,
    util::keyword::keywords,
    AbortReason, Crypto, Digest, Profile,
};

const ATTEMPTS: u8 = 5;

/// A password, kept only as a salted hash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Credential {
    pub salt: [u8; 16],
    pub hash: Digest,
}

impl Credential {
    pub fn new<C: Crypto>(password: &[u8]) -> Self {
        let salt = C::random();
        let hash = C::hmac_sha256(&salt, password);
        Self { salt, hash }
    }

    pub(in crate::model) fn matches<C: Crypto>(&self, password: &[u8]) -> bool {
        C::digests_match(&C::hmac_sha256(&self.salt, password), &self.hash)
    }
}

keywords! {
    pub enum SecurityState {
        Disabled = "disabled",
        DisabledFrozen = "disabled-frozen",
        Locked = "locked",
        Unlocked = "unlocked",
        UnlockedFrozen = "unlocked-frozen",
    }
}

/// Whether the drive is locked or frozen. Power-on sets this anew.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mode {
    Open,
    Locked,
    Frozen,
}

#[derive(Clone, Copy)]
pub struct Security {
    /// The user password and its level. Security is enabled while there is one.
    pub user: Option<(Credential, Level)>,
    pub master: Credential,
    pub master_id: u16,
    mode: Mode,
    attempts_left: u8,
}

impl Security {
    /// The master password identifier of a drive from the factory (ATA8-ACS 4.18.12.2).
    pub const FACTORY_MASTER_ID: u16 = 0xfffe;

    /// The state after power-on, given what the drive has kept.
    pub fn new(user: Option<(Credential, Level)>, master: Credential, master_id: u16) -> Self {
        Self {
            user,
            master,
            master_id,
            mode: user.map_or(Mode::Open, |_| Mode::Locked),
            attempts_left: ATTEMPTS,
        }
    }

    /// ATA8-ACS 4.18.7 leaves the factory's master password to the maker. Here it is 32 spaces.
    pub fn from_factory<C: Crypto>(master: Option<Credential>, master_id: u16) -> Self {
        Self::new(
            None,
            master.unwrap_or_else(|| Credential::new::<C>(&[b' '; 32])),
            master_id,
        )
    }

    pub fn state(&self) -> SecurityState {
        match (self.mode, self.is_enabled()) {
            (Mode::Locked, _) => SecurityState::Locked,
            (Mode::Open, false) => SecurityState::Disabled,
            (Mode::Open, true) => SecurityState::Unlocked,
            (Mode::Frozen, false) => SecurityState::DisabledFrozen,
            (Mode::Frozen, true) => SecurityState::UnlockedFrozen,
        }
    }

    pub fn level(&self) -> Level {
        self.user.map_or(Level::High, |(_, level)| level)
    }

    pub fn attempts_left(&self) -> u8 {
        self.attempts_left
    }

    pub fn is_enabled(&self) -> bool {
        self.user.is_some()
    }

    pub fn is_locked(&self) -> bool {
        self.mode == Mode::Locked
    }

    pub fn is_frozen(&self) -> bool {
        self.mode == Mode::Frozen
    }

    /// The refusals of this feature set that come before the data. `armed` is whether ERASE PREPARE
    /// came just before. With no attempts left, ATA8-ACS 4.18.9 stops UNLOCK and ERASE UNIT.
    pub fn admit(&self, op: SecurityOp, armed: bool, profile: &Profile) -> Result<(), AbortReason> {
        use SecurityOp::*;
        let needs_attempts = match op {
            Unlock | EraseUnit => true,
            DisablePassword => profile.rules.expiry_stops_disable,
            SetPassword | ErasePrepare | FreezeLock => false,
        };
        refuse_if(
            self.attempts_left == 0 && needs_attempts,
            AbortReason::NoAttemptsLeft,
        )?;
        refuse_if(op == EraseUnit && !armed, AbortReason::NotPrepared)
    }

    /// Checks the password in `block`. At the Maximum level the master password counts only if
    /// `master_at_maximum`, and is otherwise refused with no comparison (ATA8-ACS 4.18.3).
    fn compare<C: Crypto>(
        &self,
        block: &PasswordBlock<'_>,
        master_at_maximum: bool,
    ) -> Result<(), AbortReason> {
        let credential = match (block.role(), &self.user) {
            (Role::User, None) => return Err(AbortReason::NoUserPassword),
            (Role::User, Some((user, _))) => user,
            (Role::Master, Some((_, Level::Maximum))) if !master_at_maximum => {
                return Err(AbortReason::MasterAtMaximum);
            }
            (Role::Master, _) => &self.master,
        };
        refuse_if(
            !credential.matches::<C>(block.password()),
            AbortReason::WrongPassword,
        )
    }

    /// A user password enables security, but locks the drive only at the next power-on, or at a
    /// hard reset without SSP. A master password never enables it (T7K500 12.34).
    pub fn set_password<C: Crypto>(&mut self, block: &PasswordBlock<'_>, profile: &Profile) {
        let credential = Credential::new::<C>(block.password());
        match block.role() {
            Role::User => self.user = Some((credential, block.level())),
            Role::Master => {
                self.master = credential;
                if profile.master_ids.contains(&block.master_id()) {
                    self.master_id = block.master_id();
                }
            }
        }
    }

    /// A mismatch costs an attempt. By ATA8-ACS 4.18.9 it does so only on a locked drive, and by
    /// the manuals always (7K200 14.31).
    pub fn unlock<C: Crypto>(
        &mut self,
        block: &PasswordBlock<'_>,
        profile: &Profile,
    ) -> Result<(), AbortReason> {
        let compared = self.compare::<C>(block, false);
        match compared {
            Ok(()) => self.open(),
            Err(AbortReason::WrongPassword)
                if self.is_locked() || profile.rules.every_mismatch_costs =>
            {
                self.attempts_left = self.attempts_left.saturating_sub(1);
            }
            Err(_) => (),
        }
        compared
    }

    pub fn disable_password<C: Crypto>(
        &mut self,
        block: &PasswordBlock<'_>,
        profile: &Profile,
    ) -> Result<(), AbortReason> {
        self.compare::<C>(block, profile.rules.master_disables_at_maximum)?;
        self.disable();
        Ok(())
    }

    /// Whether ERASE UNIT may start. Nothing changes until it has finished.
    pub fn authorize_erase<C: Crypto>(
        &self,
        block: &PasswordBlock<'_>,
        profile: &Profile,
    ) -> Result<(), AbortReason> {
        if !self.is_enabled() && profile.erases_unchecked_while_disabled {
            return Ok(());
        }
        self.compare::<C>(block, true)
    }

    /// Forgets the user password and its level. The master password stays.
    pub fn disable(&mut self) {
        self.user = None;
        self.open();
    }

    /// Unlocks the drive without a password.
    pub(in crate::model) fn open(&mut self) {
        self.mode = Mode::Open;
    }

    pub fn freeze(&mut self) {
        self.mode = Mode::Frozen;
    }

    /// Locks the drive if security is enabled, and unfreezes it, as power-on does.
    pub fn restart(&mut self, restore_attempts: bool) {
        let attempts_left = self.attempts_left;
        *self = Self::new(self.user, self.master, self.master_id);
        if !restore_attempts {
            self.attempts_left = attempts_left;
        }
    }
}
