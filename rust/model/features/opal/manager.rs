// SPDX-License-Identifier: GPL-2.0

//! The session manager, whose two methods need no session.

use super::{
    authority::{Authority, Sp},
    call::Call,
    com_id::ComId,
    packet::{SessionNumbers, COM_PACKET_HEADER_LEN, HEADERS_LEN, MAX_REPLY_LEN, MAX_REQUEST_LEN},
    record::MethodRecord,
    session::Session,
    state::Opal,
    status::{validate, Status},
    tables::Tables,
    token::{Reader, Writer, CALL},
    uid::{Method, Object},
};
use crate::model::Platform;

const HOST_PROPERTIES: u64 = 0;
const HOST_CHALLENGE: u64 = 0;
const HOST_SIGNING_AUTHORITY: u64 = 3;

/// Answers `call` in `reply`. `None` if it is no call to the session manager.
pub fn serve<P: Platform>(
    com_id: &mut ComId<P>,
    opal: &mut Opal,
    tables: &Tables,
    mut call: Call<'_>,
    reply: &mut Writer<'_>,
) -> Option<MethodRecord> {
    // The manager answers with a call of its own.
    let answer = match (call.object, call.method) {
        (Object::SessionManager, Method::Properties) => Method::Properties,
        (Object::SessionManager, Method::StartSession) => Method::SyncSession,
        _ => return None,
    };
    reply.token(CALL);
    reply.uid(Object::SessionManager.uid());
    reply.uid(answer.uid());

    let mut authority = Authority::Anybody;
    let status = reply.results(|results| {
        if answer == Method::Properties {
            return properties(call.parameters, results);
        }
        let request = StartSession::parse(call.parameters)?;
        (call.object, authority) = (Object::Sp(request.sp), request.authority);
        let numbers = request.start(com_id, opal, tables)?;
        results.unsigned(numbers.host.into());
        results.unsigned(numbers.tper.into());
        Ok(())
    });
    Some(MethodRecord::new(&call, authority, status))
}

/// Serves Properties. It leaves out those that would take the reply past the 64 tokens that Linux
/// can hold.
fn properties(parameters: Reader<'_>, results: &mut Writer<'_>) -> Result<(), Status> {
    // sedutil reads no further than MaxIndTokenSize.
    let sizes = |len: usize| {
        [
            ("MaxComPacketSize", len),
            ("MaxPacketSize", len - COM_PACKET_HEADER_LEN),
            ("MaxIndTokenSize", len - HEADERS_LEN),
        ]
    };
    let write = |list: &mut Writer<'_>, properties: &[(&str, usize)]| {
        for (name, value) in properties {
            list.named(|pair| {
                pair.bytes(name.as_bytes());
                pair.unsigned(*value as u64);
            });
        }
    };
    let mut host_gave_some = false;
    parameters.each_named(|name, value| {
        host_gave_some = true;
        validate(name == HOST_PROPERTIES).and(value.list().map(drop))
    })?;
    results.list(|list| {
        write(list, &sizes(MAX_REQUEST_LEN));
        write(list, &[("MaxResponseComPacketSize", MAX_REPLY_LEN)]);
        let singles = ["MaxPackets", "MaxSubpackets", "MaxMethods", "MaxSessions"];
        write(list, &singles.map(|name| (name, 1)));
    });
    // The host's properties, as the drive assumes them. They are the least that any host may have.
    if host_gave_some {
        results.named(|pair| {
            pair.unsigned(HOST_PROPERTIES);
            pair.list(|list| write(list, &sizes(MAX_REPLY_LEN)));
        });
    }
    Ok(())
}

struct StartSession<'a> {
    host_number: u32,
    sp: Sp,
    writes: bool,
    authority: Authority,
    pin: &'a [u8],
}

impl<'a> StartSession<'a> {
    fn parse(mut parameters: Reader<'a>) -> Result<Self, Status> {
        const INVALID: Status = Status::InvalidParameter;
        let host_number = parameters.unsigned()?.try_into().or(Err(INVALID))?;
        let Object::Sp(sp) = Object::of(parameters.uid()?) else {
            return Err(INVALID);
        };
        let mut request = Self {
            host_number,
            sp,
            writes: parameters.boolean()?,
            authority: Authority::Anybody,
            pin: &[],
        };
        parameters.each_named(|name, value| {
            match name {
                HOST_CHALLENGE => request.pin = value.bytes()?,
                HOST_SIGNING_AUTHORITY => {
                    request.authority = Authority::of(value.uid()?).ok_or(INVALID)?;
                }
                _ => return Err(INVALID),
            }
            Ok(())
        })?;
        Ok(request)
    }

    fn start<P: Platform>(
        &self,
        com_id: &mut ComId<P>,
        opal: &mut Opal,
        tables: &Tables,
    ) -> Result<SessionNumbers, Status> {
        match com_id.session {
            Some(open) if open.sp == self.sp => return Err(Status::SpBusy),
            Some(_) => return Err(Status::NoSessionsAvailable),
            None => (),
        }
        validate((self.sp == Sp::Admin || opal.active) && self.authority.is_in(self.sp))?;
        opal.authenticate::<P>(tables, self.authority, self.pin)?;
        let numbers = SessionNumbers {
            tper: com_id.next_session_number(),
            host: self.host_number,
        };
        let session = Session::new(numbers, self.sp, self.writes);
        com_id.session.insert(session).grant(self.authority);
        Ok(numbers)
    }
}
