// SPDX-License-Identifier: GPL-2.0

//! The three headers around a stream of tokens: a ComPacket, with one packet of one subpacket.

use super::token::Writer;

/// The only ComID that carries packets.
pub const BASE_COM_ID: u16 = 0x1004;
/// The longest ComPacket that the drive takes.
pub const MAX_REQUEST_LEN: usize = 1 << 16;
/// The longest ComPacket that the drive returns. This is Opal's minimum, and all that Linux and
/// sedutil read.
pub const MAX_REPLY_LEN: usize = 2048;

pub(super) const COM_PACKET_HEADER_LEN: usize = 20;
const PACKET_HEADER_LEN: usize = 24;
const SUBPACKET_HEADER_LEN: usize = 12;
pub(super) const HEADERS_LEN: usize =
    COM_PACKET_HEADER_LEN + PACKET_HEADER_LEN + SUBPACKET_HEADER_LEN;

/// The ComID, with an extension of 0.
pub const EXTENDED_COM_ID: [u8; 4] = ((BASE_COM_ID as u32) << 16).to_be_bytes();

/// Which session a packet belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct SessionNumbers {
    pub tper: u32,
    pub host: u32,
}

impl SessionNumbers {
    pub const MANAGER: Self = Self { tper: 0, host: 0 };
}

/// Splits off a header, which ends with the length of its content, and that content.
fn open<const LEN: usize>(bytes: &[u8]) -> Option<(&[u8; LEN], &[u8])> {
    let (header, rest) = bytes.split_first_chunk::<LEN>()?;
    let len = u32::from_be_bytes(*header.last_chunk()?);
    Some((header, rest.get(..len as usize)?))
}

/// The session and the tokens of a ComPacket, or `None` if a header is bad.
pub fn unframe(bytes: &[u8]) -> Option<(SessionNumbers, &[u8])> {
    const DATA: [u8; 2] = [0, 0];
    let (com_packet, content) = open::<COM_PACKET_HEADER_LEN>(bytes)?;
    let (packet, content) = open::<PACKET_HEADER_LEN>(content)?;
    let (subpacket, stream) = open::<SUBPACKET_HEADER_LEN>(content)?;
    let numbers = SessionNumbers {
        tper: u32::from_be_bytes(*packet.first_chunk()?),
        host: u32::from_be_bytes(*packet[4..].first_chunk()?),
    };
    (com_packet[4..8] == EXTENDED_COM_ID && subpacket[6..8] == DATA).then_some((numbers, stream))
}

/// A ComPacket with nothing in it. It tells the host what is `outstanding`, and how long a transfer
/// it needs for that. A host goes on asking while something is outstanding and needs none.
pub(super) fn empty(outstanding: u32, min_transfer: u32) -> [u8; COM_PACKET_HEADER_LEN] {
    let mut header = [0; COM_PACKET_HEADER_LEN];
    header[4..8].copy_from_slice(&EXTENDED_COM_ID);
    header[8..12].copy_from_slice(&outstanding.to_be_bytes());
    header[12..16].copy_from_slice(&min_transfer.to_be_bytes());
    header
}

/// Makes a ComPacket in `room` of what `stream` writes, and returns its length.
pub(super) fn frame<R>(
    room: &mut [u8; MAX_REPLY_LEN],
    numbers: SessionNumbers,
    stream: impl FnOnce(&mut Writer<'_>) -> R,
) -> (usize, R) {
    let mut writer = Writer::new(&mut room[HEADERS_LEN..]);
    let result = stream(&mut writer);
    let len = writer.written().min(MAX_REPLY_LEN - HEADERS_LEN);
    let padded = len.next_multiple_of(4);
    room[HEADERS_LEN + len..].fill(0);
    room[..HEADERS_LEN].fill(0);
    for (offset, value) in [
        (4, u32::from_be_bytes(EXTENDED_COM_ID)),
        (
            16,
            (PACKET_HEADER_LEN + SUBPACKET_HEADER_LEN + padded) as u32,
        ),
        (20, numbers.tper),
        (24, numbers.host),
        (40, (SUBPACKET_HEADER_LEN + padded) as u32),
        (52, len as u32),
    ] {
        room[offset..][..4].copy_from_slice(&value.to_be_bytes());
    }
    (HEADERS_LEN + padded, result)
}
