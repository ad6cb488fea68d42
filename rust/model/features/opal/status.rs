// SPDX-License-Identifier: GPL-2.0

//! How a method ends: the status codes of TCG Core 5.1.5.

use crate::model::util::keyword::keywords;

keywords! {
    pub enum Status {
        Success = "SUCCESS",
        NotAuthorized = "NOT_AUTHORIZED",
        SpBusy = "SP_BUSY",
        NoSessionsAvailable = "NO_SESSIONS_AVAILABLE",
        InsufficientSpace = "INSUFFICIENT_SPACE",
        InvalidParameter = "INVALID_PARAMETER",
        ResponseOverflow = "RESPONSE_OVERFLOW",
        AuthorityLockedOut = "AUTHORITY_LOCKED_OUT",
        Fail = "FAIL",
    }
}

impl Status {
    pub(super) fn code(self) -> u8 {
        match self {
            Self::Success => 0x00,
            Self::NotAuthorized => 0x01,
            Self::SpBusy => 0x03,
            Self::NoSessionsAvailable => 0x07,
            Self::InsufficientSpace => 0x09,
            Self::InvalidParameter => 0x0c,
            Self::ResponseOverflow => 0x11,
            Self::AuthorityLockedOut => 0x12,
            Self::Fail => 0x3f,
        }
    }
}

pub(super) fn authorize(allowed: bool) -> Result<(), Status> {
    allowed.then_some(()).ok_or(Status::NotAuthorized)
}

pub(super) fn validate(valid: bool) -> Result<(), Status> {
    valid.then_some(()).ok_or(Status::InvalidParameter)
}
