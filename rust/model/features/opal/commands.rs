// SPDX-License-Identifier: GPL-2.0

//! TRUSTED SEND and TRUSTED RECEIVE, which carry the security protocols.

use super::{
    discovery,
    packet::{BASE_COM_ID, MAX_REQUEST_LEN},
    MethodRecord, Tables,
};
use crate::model::{
    ata::{Block, TrustedOp},
    drive::refuse_if,
    AbortReason, Backend, Buffer, Model, Platform, Secret,
};

const INFORMATION: u8 = 0x00;
const PACKETS: u8 = TrustedOp::TCG_PROTOCOLS[0];
const MANAGEMENT: u8 = TrustedOp::TCG_PROTOCOLS[1];

// What protocol 0 has in the place of ComIDs.
const PROTOCOL_LIST: u16 = 0x0000;
const CERTIFICATE: u16 = 0x0001;

const BLOCK_SID: u16 = TrustedOp::BLOCK_SID.com_id;

/// Gives the host `len` bytes: as much of `bytes` as fits, and then zeros.
fn put_padded(data: &mut impl Buffer, bytes: &[u8], len: usize) {
    static ZEROS: Block = Block::zeroed();
    let bytes = &bytes[..bytes.len().min(len)];
    data.put(bytes);
    for done in (bytes.len()..len).step_by(Block::LEN) {
        data.put(&ZEROS.0[..Block::LEN.min(len - done)]);
    }
}

impl<P: Platform> Model<P> {
    /// Returns what has become of an Opal packet, if it carried one.
    #[inline(never)]
    pub(in crate::model) fn trusted_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: TrustedOp,
        data: &mut impl Buffer,
    ) -> Result<Option<MethodRecord>, AbortReason> {
        let area = self.area.clone();
        let tables = area.opal.as_deref().ok_or(AbortReason::Unsupported)?;
        match (op.len, op.sends) {
            // With no data, a host only asks whether these commands reach the drive.
            (0, _) => refuse_if(op.protocol != INFORMATION, AbortReason::InvalidField)?,
            (_, true) => return self.trusted_send(backend, op, tables, data),
            (_, false) => self.trusted_receive(backend, op, tables, data)?,
        }
        Ok(None)
    }

    /// Whether `op` asks for the reply of a method that is still changing a key.
    pub(in crate::model) fn awaits_key_change(&self, op: TrustedOp) -> bool {
        (op.sends, op.protocol, op.com_id) == (false, PACKETS, BASE_COM_ID)
            && self.com_id.is_holding()
    }

    #[inline(never)]
    fn trusted_receive(
        &mut self,
        backend: &impl Backend<P>,
        op: TrustedOp,
        tables: &Tables,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let len = op.len as usize;
        let mut reply = |bytes: &[u8]| put_padded(data, bytes, len);
        match (op.protocol, op.com_id) {
            (INFORMATION, PROTOCOL_LIST) => {
                reply(&[0, 0, 0, 0, 0, 0, 0, 3, INFORMATION, PACKETS, MANAGEMENT]);
            }
            // Its length is 0.
            (INFORMATION, CERTIFICATE) => reply(&[]),
            (PACKETS, discovery::COM_ID) => {
                let (opal, geometry) = (&self.state.opal, self.geometry());
                let block_size = backend.faults().opal_block_size;
                let block_size = block_size.unwrap_or(geometry.sector_size);
                reply(&discovery::describe(opal, tables, geometry, block_size).0);
            }
            (PACKETS, BASE_COM_ID) => self.com_id.receive(len, reply),
            (MANAGEMENT, BASE_COM_ID) => reply(&self.com_id.management_reply()),
            _ => return Err(AbortReason::InvalidField),
        }
        Ok(())
    }

    fn trusted_send(
        &mut self,
        backend: &mut impl Backend<P>,
        op: TrustedOp,
        tables: &Tables,
        data: &mut impl Buffer,
    ) -> Result<Option<MethodRecord>, AbortReason> {
        refuse_if(
            self.job.is_some() && op.carries_packet(),
            AbortReason::ChangingKey,
        )?;
        refuse_if(op.len as usize > MAX_REQUEST_LEN, AbortReason::InvalidField)?;
        let mut request = Secret::<P>::zeroed(op.len as usize).map_err(|cause| {
            let action = format_args!("take the data of a TRUSTED SEND");
            backend.no_room(action, cause.into()).into()
        })?;
        data.take(&mut request);
        match (op.protocol, op.com_id) {
            (PACKETS, BASE_COM_ID) => return self.take_packet(backend, tables, &request).map(Some),
            (MANAGEMENT, BASE_COM_ID) => self
                .com_id
                .manage(&request)
                .ok_or(AbortReason::InvalidField)?,
            (MANAGEMENT, BLOCK_SID) => {
                let until_hard_reset = request.first().is_some_and(|events| events & 1 != 0);
                self.state.opal.block_sid(tables, until_hard_reset);
            }
            _ => return Err(AbortReason::InvalidField),
        }
        Ok(None)
    }
}
