// SPDX-License-Identifier: GPL-2.0

//! The SANITIZE command.

use super::MethodKind;
use crate::model::{
    ata::{bit, opcode, Taskfile},
    AbortReason, Backend, Feature, Model, Needs, PageCache, Platform, Policy,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    CryptoScramble,
    BlockErase,
    Overwrite {
        pattern: u32,
        passes: u8,
        invert: bool,
    },
}

/// What ends the failure of a sanitize.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FailureMode {
    /// Only a sanitize that succeeds.
    Restricted,
    /// A sanitize that succeeds, or SANITIZE STATUS with its clear bit.
    Unrestricted,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SanitizeOp {
    Status {
        clear_failure: bool,
    },
    Start(Method, FailureMode),
    Freeze,
    Antifreeze,
    /// A subcommand whose LBA lacks the signature that it needs, such as `Cryp`.
    WrongKey,
}

impl SanitizeOp {
    /// The feature picks the subcommand, and the LBA must spell its signature in ASCII. In the
    /// count, bits 3:0 are the passes of an overwrite, bit 7 inverts the pattern between them, and
    /// bit 4 is the failure mode.
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        let Taskfile {
            command: opcode::SANITIZE,
            feature,
            count,
            lba,
            ..
        } = *taskfile
        else {
            return None;
        };
        let keyed = |key: &[u8; 4]| lba as u32 == u32::from_be_bytes(*key);
        let overwrite = Method::Overwrite {
            pattern: lba as u32,
            passes: match count & 0x0f {
                0 => 16,
                passes => passes as u8,
            },
            invert: count & 0x80 != 0,
        };
        let start = |method| match count & 0x10 {
            0 => Self::Start(method, FailureMode::Restricted),
            _ => Self::Start(method, FailureMode::Unrestricted),
        };
        let (operation, right_key) = match feature {
            0x00 => {
                let clear_failure = count & 1 != 0;
                (Self::Status { clear_failure }, true)
            }
            0x11 => (start(Method::CryptoScramble), keyed(b"Cryp")),
            0x12 => (start(Method::BlockErase), keyed(b"BkEr")),
            0x14 => (start(overwrite), lba >> 32 == 0x4f57),
            0x20 => (Self::Freeze, keyed(b"FrLk")),
            0x40 => (Self::Antifreeze, keyed(b"Anti")),
            _ => return None,
        };
        Some(if right_key { operation } else { Self::WrongKey })
    }

    pub fn policy(self) -> Policy {
        let needs = Needs::Feature(Feature::Sanitize);
        let option = |bit| Needs::FeatureAndBit(Feature::Sanitize, bit);
        let erases_nothing = Policy {
            needs,
            under_opal: true,
            page_cache: PageCache::Keep,
            ..Policy::MEDIA
        };
        match self {
            Self::Status { .. } => Policy {
                needs,
                ..Policy::NO_MEDIA
            },
            Self::Start(method, _) => Policy {
                needs: option(MethodKind::from(method).identify_bit()),
                after_failed_sanitize: true,
                page_cache: PageCache::SyncAndDrop,
                ..Policy::MEDIA
            },
            Self::Freeze => erases_nothing,
            Self::Antifreeze => Policy {
                needs: option(bit::ANTIFREEZE),
                ..erases_nothing
            },
            // After a failed sanitize, a wrong signature is reported as such, and not as the
            // earlier failure.
            Self::WrongKey => Policy {
                after_failed_sanitize: true,
                ..erases_nothing
            },
        }
    }
}

impl<P: Platform> Model<P> {
    pub(in crate::model) fn sanitize_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: SanitizeOp,
    ) -> Result<(), AbortReason> {
        match op {
            SanitizeOp::Start(method, failure_mode) => {
                self.change_durably(backend, |state| {
                    state.sanitize.start(method, failure_mode);
                    Ok(())
                })?;
                self.sanitize_history.start();
                backend.activity().count_start(method.into());
                self.start_sanitize(backend, method, 0);
            }
            SanitizeOp::Status {
                clear_failure: true,
            } => self.change_durably(backend, |state| {
                state.sanitize.clear_failure();
                Ok(())
            })?,
            SanitizeOp::Freeze => self.state.sanitize.frozen = true,
            SanitizeOp::Antifreeze => self.state.sanitize.antifreeze = true,
            SanitizeOp::Status { .. } | SanitizeOp::WrongKey => (),
        }
        Ok(())
    }
}
