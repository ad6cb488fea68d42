// SPDX-License-Identifier: GPL-2.0

//! Which log is at which address, and which commands reach it.

use super::{pages::SECURITY_PAGE, LogAccess};
use crate::model::{
    ata::{bit, Block, IdentifyBits},
    features::{sct::SctOp, smart},
    identity::ACS3,
    Feature, Spec,
};

/// The logs that any drive has, if it supports the features that they belong to.
const STANDARD_LOGS: [u8; 8] = [0x00, 0x01, 0x03, 0x06, 0x07, 0x10, 0x11, 0x30];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Log {
    Directory,
    /// The summary and the comprehensive error log, whose first pages are alike.
    Errors,
    ExtendedErrors,
    SelfTests,
    ExtendedSelfTests,
    SelectiveSelfTest,
    NcqError,
    PhyEvents,
    /// One of the three logs of the streaming commands.
    Stream,
    /// The IDENTIFY DEVICE data log. With Opal it reaches to the page on security, from which
    /// libata learns of TRUSTED SEND.
    IdentifyData {
        security: bool,
    },
    /// Room in which a host may keep whatever it likes.
    Host,
    Vendor,
    /// Some drives have SCT's two logs, and do not list them in the directory.
    Sct,
}

impl Log {
    pub const SELECTIVE_SELF_TEST: u8 = 0x09;

    pub fn at(address: u8) -> Option<Self> {
        Some(match address {
            0x00 => Self::Directory,
            0x01 | 0x02 => Self::Errors,
            0x03 => Self::ExtendedErrors,
            0x06 => Self::SelfTests,
            0x07 => Self::ExtendedSelfTests,
            Self::SELECTIVE_SELF_TEST => Self::SelectiveSelfTest,
            0x10 => Self::NcqError,
            0x11 => Self::PhyEvents,
            0x20..=0x22 => Self::Stream,
            0x30 => Self::IdentifyData { security: false },
            0x80..=0x9f => Self::Host,
            0xbf => Self::Vendor,
            SctOp::COMMAND_LOG | SctOp::DATA_LOG => Self::Sct,
            _ => return None,
        })
    }

    pub fn pages(self) -> u16 {
        match self {
            Self::Host => 16,
            Self::Vendor => 4,
            Self::IdentifyData { security: false } => 2,
            Self::IdentifyData { security: true } => u16::from(SECURITY_PAGE) + 1,
            Self::Directory
            | Self::Errors
            | Self::ExtendedErrors
            | Self::SelfTests
            | Self::ExtendedSelfTests
            | Self::SelectiveSelfTest
            | Self::NcqError
            | Self::PhyEvents
            | Self::Stream
            | Self::Sct => 1,
        }
    }

    /// Whether the drive keeps what a host writes to it.
    pub fn is_kept(self) -> bool {
        self == Self::Host || self == Self::SelectiveSelfTest
    }

    fn is_reached_by(self, access: LogAccess) -> bool {
        match self {
            Self::Directory | Self::Host | Self::Vendor | Self::Sct => true,
            Self::Errors | Self::SelfTests | Self::SelectiveSelfTest => access == LogAccess::Smart,
            Self::ExtendedErrors
            | Self::ExtendedSelfTests
            | Self::NcqError
            | Self::PhyEvents
            | Self::Stream
            | Self::IdentifyData { .. } => access == LogAccess::GeneralPurpose,
        }
    }
}

/// The logs that one kind of command reaches in a drive.
pub struct Directory<'a> {
    pub spec: &'a Spec,
    pub supported: &'a IdentifyBits,
    pub access: LogAccess,
}

impl Directory<'_> {
    fn is_supported(&self, log: Log) -> bool {
        let Self {
            spec, supported, ..
        } = self;
        match log {
            Log::Errors | Log::ExtendedErrors => supported.has(bit::SMART_ERROR_LOG),
            Log::SelfTests | Log::ExtendedSelfTests => supported.has(bit::SMART_SELF_TEST),
            Log::SelectiveSelfTest => {
                smart::capability(spec.profile.smart, supported) & smart::SELECTIVE_SELF_TEST != 0
            }
            Log::NcqError => supported.has(bit::NCQ),
            Log::PhyEvents => supported.has(bit::PHY_EVENTS),
            Log::Sct => supported.has(bit::SCT),
            Log::IdentifyData { .. } => spec.standard() >= ACS3,
            Log::Directory | Log::Stream | Log::Host | Log::Vendor => true,
        }
    }

    pub fn find(&self, address: u8) -> Option<Log> {
        let of_profile = self.spec.profile.smart.logs;
        let is_listed = STANDARD_LOGS.contains(&address)
            || of_profile.iter().any(|logs| logs.contains(&address));
        let log = Log::at(address)
            .filter(|log| is_listed && log.is_reached_by(self.access) && self.is_supported(*log))?;
        let security = self.spec.has(Feature::Opal);
        let is_identify_data = matches!(log, Log::IdentifyData { .. });
        Some(if is_identify_data {
            Log::IdentifyData { security }
        } else {
            log
        })
    }

    /// Log 00h. Its first word is its version, which is also its length.
    pub fn page(&self) -> Block {
        let mut block = Block::zeroed();
        for address in 0..=u8::MAX {
            block.set_word(address.into(), self.find(address).map_or(0, Log::pages));
        }
        block
    }
}
