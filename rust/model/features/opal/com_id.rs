// SPDX-License-Identifier: GPL-2.0

//! The drive's one ComID: its session, and the reply that waits for the host.

use super::{
    packet::{self, SessionNumbers, EXTENDED_COM_ID, MAX_REPLY_LEN},
    record::MethodRecord,
    session::Session,
    status::Status,
    token::Writer,
};
use crate::model::{Heap, NoMemory, TryVec};

/// Linux refuses a session with a lower number.
const FIRST_SESSION_NUMBER: u32 = 4096;
/// The code of a STACK_RESET request, which follows the ComID (TCG Core 3.3.4.7.5).
pub const STACK_RESET: [u8; 4] = 2u32.to_be_bytes();

/// A ComPacket for the host. It is allocated before its method runs, so a method that has run
/// always gets its reply.
pub struct Reply<H: Heap> {
    room: H::Vec<u8>,
    numbers: SessionNumbers,
    len: usize,
}

impl<H: Heap> Reply<H> {
    pub fn new(numbers: SessionNumbers) -> Result<Self, NoMemory> {
        let mut room = H::Vec::<u8>::default();
        room.try_resize(MAX_REPLY_LEN, 0)?;
        Ok(Self {
            room,
            numbers,
            len: 0,
        })
    }

    /// Replaces its tokens by what `stream` writes.
    pub fn write<R>(&mut self, stream: impl FnOnce(&mut Writer<'_>) -> R) -> Option<R> {
        let result;
        (self.len, result) = packet::frame(self.room.first_chunk_mut()?, self.numbers, stream);
        Some(result)
    }
}

enum Outbox<H: Heap> {
    Empty,
    Ready(Reply<H>),
    /// The reply's method is still changing a key.
    Held(Reply<H>, MethodRecord),
    StackReset,
}

pub struct ComId<H: Heap> {
    pub session: Option<Session>,
    /// Counts the sessions, so that a late packet of one cannot pass for a packet of the next.
    sessions: u16,
    outbox: Outbox<H>,
}

impl<H: Heap> Default for ComId<H> {
    fn default() -> Self {
        Self {
            session: None,
            sessions: 0,
            outbox: Outbox::Empty,
        }
    }
}

/// A copy serves only to show the drive's status, so it gets no reply.
impl<H: Heap> Clone for ComId<H> {
    fn clone(&self) -> Self {
        Self {
            outbox: Outbox::Empty,
            ..*self
        }
    }
}

impl<H: Heap> ComId<H> {
    pub(super) fn next_session_number(&mut self) -> u32 {
        self.sessions = self.sessions.wrapping_add(1);
        FIRST_SESSION_NUMBER + u32::from(self.sessions)
    }

    pub fn drop_reply(&mut self) {
        self.outbox = Outbox::Empty;
    }

    pub fn reset(&mut self) {
        (self.session, self.outbox) = (None, Outbox::Empty);
    }

    pub fn post(&mut self, reply: Reply<H>) {
        self.outbox = Outbox::Ready(reply);
    }

    /// Keeps `reply` from the host until [`Self::release`].
    pub fn hold(&mut self, reply: Reply<H>, record: MethodRecord) {
        self.outbox = Outbox::Held(reply, record);
    }

    pub fn is_holding(&self) -> bool {
        matches!(self.outbox, Outbox::Held(..))
    }

    /// Lets the host have the reply that was held, unless a reset has dropped it. If the change of
    /// key has not `succeeded`, the reply becomes FAIL, and this returns the line for the command
    /// log.
    pub fn release(&mut self, succeeded: bool) -> Option<MethodRecord> {
        let mut failure = None;
        self.outbox = match core::mem::replace(&mut self.outbox, Outbox::Empty) {
            Outbox::Held(mut reply, record) => {
                if !succeeded {
                    reply.write(|stream| stream.results(|_| Err(Status::Fail)));
                    failure = Some(record.with_status(Status::Fail));
                }
                Outbox::Ready(reply)
            }
            other @ (Outbox::Empty | Outbox::Ready(_) | Outbox::StackReset) => other,
        };
        failure
    }

    /// Lends `host` the ComPacket for a transfer of `len` bytes.
    pub fn receive(&mut self, len: usize, host: impl FnOnce(&[u8])) {
        match &self.outbox {
            Outbox::Empty | Outbox::StackReset => host(&packet::empty(0, 0)),
            Outbox::Held(..) => host(&packet::empty(1, 0)),
            Outbox::Ready(reply) if reply.len > len => {
                host(&packet::empty(reply.len as u32, reply.len as u32));
            }
            Outbox::Ready(reply) => {
                host(&reply.room[..reply.len]);
                self.drop_reply();
            }
        }
    }

    /// Takes a request of protocol 2. The only one that it knows is STACK_RESET.
    pub fn manage(&mut self, request: &[u8]) -> Option<()> {
        let code = request.strip_prefix(&EXTENDED_COM_ID)?;
        code.starts_with(&STACK_RESET).then(|| {
            (self.session, self.outbox) = (None, Outbox::StackReset);
        })
    }

    /// The answer to the last request of protocol 2, or one that says that there is none.
    pub fn management_reply(&mut self) -> [u8; 16] {
        let mut reply = [0; 16];
        reply[..4].copy_from_slice(&EXTENDED_COM_ID);
        if matches!(self.outbox, Outbox::StackReset) {
            reply[4..8].copy_from_slice(&STACK_RESET);
            // The length of the result, which is 0 for success.
            reply[11] = 4;
            self.drop_reply();
        }
        reply
    }
}
