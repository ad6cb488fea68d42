// SPDX-License-Identifier: GPL-2.0

//! A decoded command. Each feature set decodes its own, and gives their policy.

use super::{DataPhase, Needs, Policy};
use crate::model::{
    ata::{Span, Taskfile},
    features::{
        capacity::CapacityOp,
        general::GeneralOp,
        logs::LogOp,
        media::{Access, UncorrectableOp},
        opal::TrustedOp,
        power::PowerOp,
        sanitize::SanitizeOp,
        sct::SctOp,
        security::SecurityOp,
        settings::Setting,
        smart::SmartOp,
    },
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Command {
    Access(Access),
    Uncorrectable(UncorrectableOp, Span),
    Security(SecurityOp),
    Capacity(CapacityOp),
    Sanitize(SanitizeOp),
    Sct(SctOp),
    Log(LogOp),
    Smart(SmartOp),
    Power(PowerOp),
    Set(Setting),
    Trusted(TrustedOp),
    General(GeneralOp),
    Unknown,
}

impl Command {
    pub fn decode(taskfile: &Taskfile) -> Self {
        let uncorrectable = |op| Self::Uncorrectable(op, taskfile.span());
        Access::decode(taskfile)
            .map(Self::Access)
            .or_else(|| UncorrectableOp::decode(taskfile).map(uncorrectable))
            .or_else(|| SecurityOp::decode(taskfile).map(Self::Security))
            .or_else(|| CapacityOp::decode(taskfile).map(Self::Capacity))
            .or_else(|| SanitizeOp::decode(taskfile).map(Self::Sanitize))
            // SCT travels in two of the logs, so it must come before the others.
            .or_else(|| SctOp::decode(taskfile).map(Self::Sct))
            .or_else(|| LogOp::decode(taskfile).map(Self::Log))
            .or_else(|| SmartOp::decode(taskfile).map(Self::Smart))
            .or_else(|| PowerOp::decode(taskfile).map(Self::Power))
            .or_else(|| Setting::decode(taskfile).map(Self::Set))
            .or_else(|| TrustedOp::decode(taskfile).map(Self::Trusted))
            .or_else(|| GeneralOp::decode(taskfile).map(Self::General))
            .unwrap_or(Self::Unknown)
    }

    pub fn policy(self) -> Policy {
        match self {
            Self::Access(op) => op.policy(),
            Self::Uncorrectable(op, _) => op.policy(),
            Self::Security(op) => op.policy(),
            Self::Capacity(op) => op.policy(),
            Self::Sanitize(op) => op.policy(),
            Self::Sct(op) => op.policy(),
            Self::Log(op) => op.policy(),
            Self::Smart(op) => op.policy(),
            Self::Power(op) => op.policy(),
            Self::Set(op) => op.policy(),
            Self::Trusted(op) => op.policy(),
            Self::General(op) => op.policy(),
            Self::Unknown => Policy {
                needs: Needs::Never,
                ..Policy::NO_MEDIA
            },
        }
    }

    /// The bytes that the command moves, on a drive with logical sectors of `sector_size`.
    pub fn data_phase(self, sector_size: u32) -> DataPhase {
        let policy = self.policy();
        let unit = if policy.counts_sectors {
            sector_size.into()
        } else {
            1
        };
        match policy.data {
            DataPhase::None => DataPhase::None,
            DataPhase::In(count) => DataPhase::In(count.saturating_mul(unit)),
            DataPhase::Out(count) => DataPhase::Out(count.saturating_mul(unit)),
        }
    }
}
