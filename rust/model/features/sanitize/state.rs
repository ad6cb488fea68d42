// SPDX-License-Identifier: GPL-2.0

//! Which methods a drive offers, how its last sanitize stands, and what SANITIZE replies.

use super::{FailureMode, Method, SanitizeOp};
use crate::model::{
    ata::{bit, IdentifyBit, IdentifyBits, Registers},
    drive::refuse_if,
    util::keyword::{keywords, Keyword},
    AbortReason,
};
use core::fmt;

keywords! {
    /// A [`Method`] without its arguments. The order gives each its bit in the state file.
    pub enum MethodKind {
        BlockErase = "block-erase",
        CryptoScramble = "crypto-scramble",
        Overwrite = "overwrite",
    }
}

impl From<Method> for MethodKind {
    fn from(method: Method) -> Self {
        match method {
            Method::BlockErase => Self::BlockErase,
            Method::CryptoScramble => Self::CryptoScramble,
            Method::Overwrite { .. } => Self::Overwrite,
        }
    }
}

/// The methods that a drive offers: at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Methods(u8);

impl Methods {
    pub const ALL: Self = Self((1 << MethodKind::ALL.len()) - 1);

    pub fn from_bits(bits: u8) -> Option<Self> {
        (1..=Self::ALL.0).contains(&bits).then_some(Self(bits))
    }

    pub fn supported_in(supported: &IdentifyBits) -> Option<Self> {
        let present = MethodKind::ALL
            .iter()
            .filter(|kind| supported.has(kind.identify_bit()));
        Self::from_bits(present.fold(0, |bits, kind| bits | kind.bit()))
    }

    pub fn bits(self) -> u8 {
        self.0
    }

    pub fn has(self, kind: MethodKind) -> bool {
        self.0 & kind.bit() != 0
    }
}

impl MethodKind {
    pub(in crate::model) fn bit(self) -> u8 {
        1 << self as u8
    }

    pub(in crate::model) fn identify_bit(self) -> IdentifyBit {
        match self {
            Self::BlockErase => bit::BLOCK_ERASE,
            Self::CryptoScramble => bit::CRYPTO_SCRAMBLE,
            Self::Overwrite => bit::OVERWRITE,
        }
    }
}

impl fmt::Display for Methods {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        MethodKind::write_some(f, " ", |kind| self.has(kind))
    }
}

/// How the last operation stands. It is kept through power loss.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Idle,
    Running(Method),
    Succeeded,
    Failed,
}

/// How the last operation stands, as a host sees it.
#[derive(Clone, Copy)]
pub enum SanitizeStatus {
    /// None is running, and no failure shuts the medium.
    Idle,
    /// `progress` is out of FFFFh.
    Running {
        progress: u16,
    },
    Failed,
}

/// How the latest operations ended. A SCSI client may still be waiting for one after the next has
/// begun.
#[derive(Clone, Copy, Default)]
pub struct SanitizeHistory {
    latest: u64,
    is_running: bool,
    /// Bit 0 is for the latest, and bit 1 for the one before.
    successes: u64,
}

impl SanitizeHistory {
    pub(in crate::model) fn start(&mut self) {
        self.latest += 1;
        self.is_running = true;
        self.successes <<= 1;
    }

    pub(in crate::model) fn end(&mut self, succeeded: bool) {
        self.is_running = false;
        self.successes |= u64::from(succeeded);
    }

    /// The number of the operation that was started last.
    pub fn latest(&self) -> u64 {
        self.latest
    }

    /// `None` while operation `number` runs. One that is too old to be known counts as failed.
    pub fn has_succeeded(&self, number: u64) -> Option<bool> {
        let age = self.latest.wrapping_sub(number);
        let succeeded = age < u64::BITS.into() && (self.successes >> age) & 1 != 0;
        (age > 0 || !self.is_running).then_some(succeeded)
    }
}

#[derive(Clone, Copy)]
pub struct Sanitize {
    pub phase: Phase,
    /// The failure mode of the last operation, which is kept through power loss. A state file of
    /// version 1 has none. Its drive may have been in use since the failure, so the medium then
    /// stays open.
    pub failure_mode: Option<FailureMode>,
    pub frozen: bool,
    pub antifreeze: bool,
}

impl Sanitize {
    /// The state after power-on, given what the drive has kept.
    pub fn new(phase: Phase, failure_mode: Option<FailureMode>) -> Self {
        Self {
            phase,
            failure_mode,
            frozen: false,
            antifreeze: false,
        }
    }

    pub fn is_running(&self) -> bool {
        matches!(self.phase, Phase::Running(_))
    }

    /// Why the medium cannot be reached now.
    pub fn media_refusal(&self) -> Option<AbortReason> {
        match self.phase {
            Phase::Running(_) => Some(AbortReason::Sanitizing),
            Phase::Failed => self.failure_mode.map(|_| AbortReason::SanitizeFailed),
            Phase::Idle | Phase::Succeeded => None,
        }
    }

    /// Whether the drive is in a failure that only a successful sanitize can end.
    fn needs_success(&self) -> bool {
        self.phase == Phase::Failed && self.failure_mode == Some(FailureMode::Restricted)
    }

    /// Records that an operation has started. After a restricted failure the mode stays restricted,
    /// or a second try that also failed could be cleared without a success.
    pub fn start(&mut self, method: Method, failure_mode: FailureMode) {
        if !self.needs_success() {
            self.failure_mode = Some(failure_mode);
        }
        self.phase = Phase::Running(method);
    }

    pub fn clear_failure(&mut self) {
        if self.phase == Phase::Failed {
            self.phase = Phase::Idle;
        }
    }

    pub fn admit(&self, op: SanitizeOp) -> Result<(), AbortReason> {
        match op {
            SanitizeOp::Status { clear_failure } => refuse_if(
                self.needs_success() || (self.phase == Phase::Failed && !clear_failure),
                AbortReason::SanitizeFailed,
            ),
            SanitizeOp::Start(..) | SanitizeOp::Antifreeze => {
                refuse_if(self.frozen, AbortReason::SanitizeFrozen)
            }
            SanitizeOp::Freeze => refuse_if(self.antifreeze, AbortReason::SanitizeAntifreeze),
            SanitizeOp::WrongKey => Err(AbortReason::WrongKey),
        }
    }

    /// Fills in the reply to any SANITIZE command. `progress` is out of FFFFh.
    pub fn reply(&self, outcome: Result<(), AbortReason>, progress: u16, reply: &mut Registers) {
        reply.count = (u16::from(self.phase == Phase::Succeeded) << 15)
            | (u16::from(self.is_running()) << 14)
            | (u16::from(self.frozen) << 13)
            | (u16::from(self.antifreeze) << 12);
        reply.lba = match outcome {
            // FFFFh means that nothing is running.
            Ok(()) if self.is_running() => progress.min(0xfffe).into(),
            Ok(()) => 0xffff,
            Err(AbortReason::SanitizeFailed) => 1,
            Err(AbortReason::Unsupported) => 2,
            Err(AbortReason::SanitizeFrozen) => 3,
            Err(AbortReason::SanitizeAntifreeze) => 4,
            Err(_) => 0,
        };
    }
}
