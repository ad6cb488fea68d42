// SPDX-License-Identifier: GPL-2.0

//! What a stream of tokens asks for.

use super::{
    status::{validate, Status},
    token::{Reader, CALL, END_OF_DATA, END_OF_SESSION},
    uid::{Method, Object},
};

#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub(super) object: Object,
    pub(super) method: Method,
    pub(super) parameters: Reader<'a>,
}

pub enum Message<'a> {
    Call(Call<'a>),
    EndSession,
}

impl<'a> Message<'a> {
    /// `None` unless it is the end of a session, or one whole call that the host has not aborted.
    pub fn parse(stream: &'a [u8]) -> Option<Self> {
        let mut stream = Reader::new(stream);
        // Linux follows this token with the end of a call that it never began.
        if stream.accept(END_OF_SESSION) {
            return Some(Self::EndSession);
        }
        Self::call(stream).ok().map(Self::Call)
    }

    fn call(mut stream: Reader<'a>) -> Result<Call<'a>, Status> {
        stream.expect(CALL)?;
        let call = Call {
            object: Object::of(stream.uid()?),
            method: Method::of(stream.uid()?),
            parameters: stream.list()?,
        };
        stream.expect(END_OF_DATA)?;
        let mut status = stream.list()?;
        let [code, ..] = [status.unsigned()?, status.unsigned()?, status.unsigned()?];
        validate(code == 0 && status.is_empty() && stream.is_empty())?;
        Ok(call)
    }
}
