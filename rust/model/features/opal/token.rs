// SPDX-License-Identifier: GPL-2.0

//! The stream of tokens in a packet.

use super::status::{validate, Status};

pub(super) const START_LIST: u8 = 0xf0;
pub(super) const END_LIST: u8 = 0xf1;
pub(super) const START_NAME: u8 = 0xf2;
pub(super) const END_NAME: u8 = 0xf3;
pub(super) const CALL: u8 = 0xf8;
pub(super) const END_OF_DATA: u8 = 0xf9;
pub(super) const END_OF_SESSION: u8 = 0xfa;
const EMPTY: u8 = 0xff;

/// Linux parses a reply into an array of this many, and does not check that bound.
const MAX_TOKENS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Token<'a> {
    Unsigned(u64),
    Bytes(&'a [u8]),
    /// An atom that no method takes: one that is signed, continued or too wide.
    OtherAtom,
    Control(u8),
}

/// Reads tokens. Any token but the one that is asked for gives [`Status::InvalidParameter`].
#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(&'a [u8]);

fn big_endian(bytes: &[u8]) -> Option<u64> {
    bytes.iter().try_fold(0u64, |high, byte| {
        high.checked_mul(0x100)?.checked_add((*byte).into())
    })
}

impl<'a> Reader<'a> {
    pub(super) fn new(stream: &'a [u8]) -> Self {
        Self(stream)
    }

    fn take(&mut self, len: usize) -> Result<&'a [u8], Status> {
        let taken;
        (taken, self.0) = self
            .0
            .split_at_checked(len)
            .ok_or(Status::InvalidParameter)?;
        Ok(taken)
    }

    /// An atom's length, which has `high` from the first byte, and then `bytes` more.
    fn length(&mut self, high: u8, bytes: usize) -> Result<usize, Status> {
        let low = self.take(bytes)?.iter();
        Ok(low.fold(high.into(), |len, byte| (len << 8) | usize::from(*byte)))
    }

    fn skip_empty_atoms(&mut self) {
        while let [EMPTY, rest @ ..] = self.0 {
            self.0 = rest;
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.iter().all(|byte| *byte == EMPTY)
    }

    pub(super) fn token(&mut self) -> Result<Token<'a>, Status> {
        self.skip_empty_atoms();
        let first = self.length(0, 1)? as u8;
        // Two bits say whether it is bytes, and whether it is signed.
        let (kind, len) = match first {
            0x00..=0x3f => return Ok(Token::Unsigned(first.into())),
            0x40..=0x7f => return Ok(Token::OtherAtom),
            0x80..=0xbf => (first >> 4, self.length(first & 0x0f, 0)?),
            0xc0..=0xdf => (first >> 3, self.length(first & 0x07, 1)?),
            0xe0..=0xe3 => (first, self.length(0, 3)?),
            0xe4..=0xff => return Ok(Token::Control(first)),
        };
        let content = self.take(len)?;
        Ok(match kind & 0b11 {
            0b00 if len > 0 => big_endian(content).map_or(Token::OtherAtom, Token::Unsigned),
            0b10 => Token::Bytes(content),
            _ => Token::OtherAtom,
        })
    }

    /// Takes `control` if it comes next.
    pub(super) fn accept(&mut self, control: u8) -> bool {
        let mut ahead = *self;
        let found = ahead.token() == Ok(Token::Control(control));
        if found {
            *self = ahead;
        }
        found
    }

    pub(super) fn expect(&mut self, control: u8) -> Result<(), Status> {
        validate(self.accept(control))
    }

    pub(super) fn finish(&self) -> Result<(), Status> {
        validate(self.is_empty())
    }

    pub(super) fn unsigned(&mut self) -> Result<u64, Status> {
        match self.token()? {
            Token::Unsigned(value) => Ok(value),
            Token::Bytes(_) | Token::OtherAtom | Token::Control(_) => Err(Status::InvalidParameter),
        }
    }

    pub(super) fn boolean(&mut self) -> Result<bool, Status> {
        let value = self.unsigned()?;
        validate(value <= 1).map(|()| value == 1)
    }

    pub(super) fn bytes(&mut self) -> Result<&'a [u8], Status> {
        match self.token()? {
            Token::Bytes(bytes) => Ok(bytes),
            Token::Unsigned(_) | Token::OtherAtom | Token::Control(_) => {
                Err(Status::InvalidParameter)
            }
        }
    }

    pub(super) fn uid(&mut self) -> Result<u64, Status> {
        let bytes = self.bytes()?.try_into();
        bytes
            .map(u64::from_be_bytes)
            .or(Err(Status::InvalidParameter))
    }

    /// Takes a list whose brackets match, and returns a reader of its items.
    pub(super) fn list(&mut self) -> Result<Self, Status> {
        self.expect(START_LIST)?;
        let items = self.0;
        // The open brackets, with a 1 for each name, under a 1 that marks the bottom.
        let mut open = 1u32;
        loop {
            let len = items.len() - self.0.len();
            match self.token()? {
                Token::Control(END_LIST) if open == 1 => return Ok(Self(&items[..len])),
                Token::Control(start @ (START_LIST | START_NAME)) if open.leading_zeros() > 0 => {
                    open = (open << 1) | u32::from(start == START_NAME);
                }
                Token::Control(end @ (END_LIST | END_NAME)) if open > 1 => {
                    validate(open & 1 == u32::from(end == END_NAME))?;
                    open >>= 1;
                }
                Token::Control(_) => return Err(Status::InvalidParameter),
                Token::Unsigned(_) | Token::Bytes(_) | Token::OtherAtom => (),
            }
        }
    }

    /// Has `value` read each of the named values that are all that is left. Their names are numbers.
    pub(super) fn each_named(
        mut self,
        mut value: impl FnMut(u64, &mut Self) -> Result<(), Status>,
    ) -> Result<(), Status> {
        while self.accept(START_NAME) {
            value(self.unsigned()?, &mut self)?;
            self.expect(END_NAME)?;
        }
        self.finish()
    }
}

/// Writes a reply. It uses only the forms of atom that Linux and sedutil read.
pub struct Writer<'a> {
    room: &'a mut [u8],
    /// `len` and the count of tokens go on past their limits, so that an overflow can be found
    /// afterwards.
    len: usize,
    tokens: usize,
}

impl<'a> Writer<'a> {
    pub(super) fn new(room: &'a mut [u8]) -> Self {
        Self {
            room,
            len: 0,
            tokens: 0,
        }
    }

    pub(super) fn written(&self) -> usize {
        self.len
    }

    fn reserve(&mut self, len: usize) -> Option<&mut [u8]> {
        let start = self.len;
        self.len = start.saturating_add(len);
        self.room.get_mut(start..self.len)
    }

    fn put(&mut self, bytes: &[u8]) {
        if let Some(room) = self.reserve(bytes.len()) {
            room.copy_from_slice(bytes);
        }
    }

    /// Starts a token, or writes one that has a single byte.
    pub(super) fn token(&mut self, first: u8) {
        self.tokens += 1;
        self.put(&[first]);
    }

    pub(super) fn unsigned(&mut self, value: u64) {
        if value < 0x40 {
            return self.token(value as u8);
        }
        let len = (value.ilog2() / 8 + 1).next_power_of_two();
        self.token(0x80 | len as u8);
        self.put(&value.to_be_bytes()[8 - len as usize..]);
    }

    /// Writes `len` bytes for the caller to fill in. No reply has room for a long atom.
    pub fn blank_bytes(&mut self, len: usize) -> Result<&mut [u8], Status> {
        if len < 0x10 {
            self.token(0xa0 | len as u8);
        } else {
            self.token(0xd0 | (len >> 8) as u8);
            self.put(&[len as u8]);
        }
        self.reserve(len).ok_or(Status::ResponseOverflow)
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        if let Ok(room) = self.blank_bytes(bytes.len()) {
            room.copy_from_slice(bytes);
        }
    }

    pub(super) fn uid(&mut self, uid: u64) {
        self.bytes(&uid.to_be_bytes());
    }

    pub(super) fn list<R>(&mut self, items: impl FnOnce(&mut Self) -> R) -> R {
        self.token(START_LIST);
        let result = items(self);
        self.token(END_LIST);
        result
    }

    /// `pair` writes the name, and then the value.
    pub(super) fn named(&mut self, pair: impl FnOnce(&mut Self)) {
        self.token(START_NAME);
        pair(self);
        self.token(END_NAME);
    }

    pub fn end_session(&mut self) {
        self.token(END_OF_SESSION);
    }

    /// Writes what `method` returns and its status. A failure, or too much, leaves no results.
    pub fn results(&mut self, method: impl FnOnce(&mut Self) -> Result<(), Status>) -> Status {
        let before = (self.len, self.tokens);
        let mut status = self.list(method).err().unwrap_or(Status::Success);
        self.status(status);
        if status == Status::Success && (self.len > self.room.len() || self.tokens > MAX_TOKENS) {
            status = Status::ResponseOverflow;
        }
        if status != Status::Success {
            (self.len, self.tokens) = before;
            self.list(|_| ());
            self.status(status);
        }
        status
    }

    fn status(&mut self, status: Status) {
        self.token(END_OF_DATA);
        self.list(|list| [status.code(), 0, 0].map(|value| list.token(value)));
    }
}
