// SPDX-License-Identifier: GPL-2.0

//! SECURITY PROTOCOL IN and OUT: the list of the protocols, and the way to each.

use super::{
    ata_security::{self, AtaSecurity},
    cdb::{check_field, Cdb},
    opcode::SECURITY_PROTOCOL_OUT,
    reply::Reply,
    Outcome, Sense, Target,
};
use crate::model::{
    ata::{Block, Taskfile},
    features::opal::TrustedOp,
    AtaDrive, CommandContext,
};
use core::time::Duration;

const INFORMATION: u8 = 0x00;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SecurityProtocol {
    List { wanted: usize },
    Tcg(TrustedOp),
    AtaSecurity(AtaSecurity),
}

/// The protocols that the target has, in ascending order.
fn protocols(target: &Target) -> impl Iterator<Item = u8> {
    let ata_security = target
        .supported
        .has_security()
        .then_some(ata_security::PROTOCOL);
    let [packets, management] = TrustedOp::TCG_PROTOCOLS.map(|it| target.has_opal.then_some(it));
    [Some(INFORMATION), packets, management, ata_security]
        .into_iter()
        .flatten()
}

impl SecurityProtocol {
    pub(super) fn decode(target: &Target, cdb: &Cdb) -> Result<Self, Sense> {
        check_field(protocols(target).any(|protocol| protocol == cdb[1]), 1)?;
        let out = cdb[0] == SECURITY_PROTOCOL_OUT;
        let (function, in_blocks, len) = (cdb.number(2, 2), cdb.bit(4, 7), cdb.length(6, 4));
        let bytes = len.saturating_mul(if in_blocks { Block::LEN } else { 1 });
        match cdb[1] {
            INFORMATION if !out => {
                check_field(function == 0, 2)?;
                Ok(Self::List { wanted: bytes })
            }
            protocol if TrustedOp::TCG_PROTOCOLS.contains(&protocol) => {
                check_field(bytes <= TrustedOp::MAX_LEN as usize, 6)?;
                Ok(Self::Tcg(TrustedOp {
                    sends: out,
                    protocol,
                    com_id: function as u16,
                    len: bytes as u32,
                }))
            }
            ata_security::PROTOCOL => {
                check_field(!in_blocks, 4)?;
                AtaSecurity::decode(out, function, len).map(Self::AtaSecurity)
            }
            _ => Err(Sense::invalid_field(1)),
        }
    }

    /// What the drive is sent, if anything.
    pub(super) fn taskfile(&self) -> Option<Taskfile> {
        match self {
            Self::List { .. } => None,
            Self::Tcg(op) => Some(op.taskfile()),
            Self::AtaSecurity(request) => request.taskfile(),
        }
    }

    pub(super) fn execute<D: AtaDrive>(
        &self,
        drive: &D,
        target: &Target,
        data: &mut D::Buffer<'_>,
        timeout: Duration,
    ) -> Result<Outcome, Sense> {
        match *self {
            Self::List { wanted } => {
                let mut reply = Reply::new(data, wanted);
                reply.put(&(protocols(target).count() as u64).to_be_bytes());
                protocols(target).for_each(|protocol| reply.put(&[protocol]));
                Ok(Outcome::Good)
            }
            Self::Tcg(op) => {
                let completion = drive.run(CommandContext::for_trusted(op), data, Some(timeout));
                Ok(Outcome::of(drive, &completion))
            }
            Self::AtaSecurity(request) => request.execute(drive, data, timeout),
        }
    }
}
