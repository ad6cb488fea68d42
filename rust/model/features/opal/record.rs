// SPDX-License-Identifier: GPL-2.0

//! What the command log says of a packet. It holds no value from the call, and so never a PIN.

use super::{
    authority::Authority,
    call::Call,
    status::Status,
    uid::{Method, Object},
};
use crate::model::util::keyword::Keyword;
use core::fmt;

#[derive(Clone, Copy)]
enum Kind {
    Call(Method, Object, Authority, Status),
    EndSession,
    Dropped(&'static str),
}

#[derive(Clone, Copy)]
pub struct MethodRecord(Kind);

impl MethodRecord {
    pub const END_SESSION: Self = Self(Kind::EndSession);
    pub const BAD_HEADER: Self = Self(Kind::Dropped("bad-header"));
    pub const BAD_STREAM: Self = Self(Kind::Dropped("bad-stream"));
    pub const NO_SUCH_SESSION: Self = Self(Kind::Dropped("no-such-session"));

    pub fn new(call: &Call<'_>, authority: Authority, status: Status) -> Self {
        Self(Kind::Call(call.method, call.object, authority, status))
    }

    pub(super) fn with_status(mut self, new: Status) -> Self {
        if let Kind::Call(.., status) = &mut self.0 {
            *status = new;
        }
        self
    }
}

impl fmt::Display for MethodRecord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Kind::Call(method, object, authority, status) => write!(
                f,
                "method={method} object={object} authority={authority} status={}",
                status.name()
            ),
            Kind::EndSession => write!(f, "method=EndSession status={}", Status::Success.name()),
            Kind::Dropped(cause) => write!(f, "dropped={cause}"),
        }
    }
}
