// SPDX-License-Identifier: GPL-2.0

//! Security protocol EFh, which carries the commands of the Security feature set.
//!
//! Each function sends one ATA command at most, so that ERASE PREPARE and ERASE UNIT stay a pair.

use super::{
    cdb::{check_field, check_parameters},
    outcome::{send, taskfile},
    reply::Reply,
    Outcome, Sense,
};
use crate::model::{
    ata::{opcode::*, word, Block, Taskfile},
    AtaDrive, Buffer, Crypto, Direction,
};
use core::time::Duration;

pub(super) const PROTOCOL: u8 = 0xef;

// The offsets of the fields in the CDB.
const FUNCTION: u8 = 2;
const LENGTH: u8 = 6;

/// Two bytes of flags, the password, and the master identifier.
const PARAMETERS_LEN: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AtaSecurity {
    Status { wanted: usize },
    Plain { opcode: u8 },
    WithPassword { opcode: u8, len: usize },
}

impl AtaSecurity {
    pub(super) fn decode(out: bool, function: u64, len: usize) -> Result<Self, Sense> {
        let plain = |opcode| check_field(len == 0, LENGTH).map(|()| Self::Plain { opcode });
        let with_password = |opcode| {
            check_field(len >= PARAMETERS_LEN, LENGTH).map(|()| Self::WithPassword { opcode, len })
        };
        match (out, function) {
            (false, 0) => Ok(Self::Status { wanted: len }),
            (true, 1) => with_password(SECURITY_SET_PASSWORD),
            (true, 2) => with_password(SECURITY_UNLOCK),
            (true, 3) => plain(SECURITY_ERASE_PREPARE),
            (true, 4) => with_password(SECURITY_ERASE_UNIT),
            (true, 5) => plain(SECURITY_FREEZE_LOCK),
            (true, 6) => with_password(SECURITY_DISABLE_PASSWORD),
            _ => Err(Sense::invalid_field(FUNCTION)),
        }
    }

    pub(super) fn taskfile(&self) -> Option<Taskfile> {
        match *self {
            Self::Status { .. } => None,
            Self::Plain { opcode } | Self::WithPassword { opcode, .. } => Some(taskfile(opcode, 0)),
        }
    }

    #[inline(never)]
    pub(super) fn execute(
        &self,
        drive: &impl AtaDrive,
        data: &mut impl Buffer,
        timeout: Duration,
    ) -> Result<Outcome, Sense> {
        match *self {
            Self::Status { wanted } => {
                report_status(&drive.identity(), &mut Reply::new(data, wanted));
                Ok(Outcome::Good)
            }
            Self::Plain { opcode } => Ok(send(drive, &taskfile(opcode, 0))),
            Self::WithPassword { opcode, len } => {
                check_parameters(data, len, LENGTH)?;
                Ok(send_password(drive, opcode, data, timeout))
            }
        }
    }
}

fn report_status(identity: &Block, reply: &mut Reply<'_, impl Buffer>) {
    reply.put(&[0, 14]);
    for time in [word::ERASE_TIME, word::ENHANCED_ERASE_TIME] {
        reply.put(&(identity.word(time) & 0x7fff).to_be_bytes());
    }
    reply.put(&identity.word(word::MASTER_ID).to_be_bytes());
    // The level and the six flags are where word 128 has them.
    reply.put(&(identity.word(word::SECURITY) & 0x013f).to_be_bytes());
    reply.put(&[0; 6]);
}

/// The parameters have the password where the ATA block has it. So they are changed in place, and
/// there is only the one copy to wipe.
fn send_password<D: AtaDrive>(
    drive: &D,
    opcode: u8,
    data: &mut impl Buffer,
    timeout: Duration,
) -> Outcome {
    const MASTER_ID: usize = 17;
    let mut block = Block::zeroed();
    data.take(&mut block.0[..PARAMETERS_LEN]);
    let [option, master] = [0, 1].map(|at| u16::from(block.0[at] & 1));
    let (option, master_id) = match opcode {
        // The option asks for the Maximum level.
        SECURITY_SET_PASSWORD => (option << 8, block.word(MASTER_ID).swap_bytes()),
        // The option asks for the enhanced erase.
        SECURITY_ERASE_UNIT => (option << 1, 0),
        _ => (0, 0),
    };
    block.set_word(0, option | master);
    block.set_word(MASTER_ID, master_id);

    let taskfile = Taskfile {
        count: 1,
        ..taskfile(opcode, 0)
    };
    let completion = drive.execute(
        &taskfile,
        &mut D::buffer(&mut block.0, Direction::Out),
        Some(timeout),
    );
    D::Crypto::wipe(&mut block.0);
    Outcome::of(drive, &completion)
}
