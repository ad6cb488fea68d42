// SPDX-License-Identifier: GPL-2.0

//! Decodes the general commands, and carries them out.

use crate::model::{
    ata::{opcode, Block, IdentifyBit, Registers, Taskfile},
    AbortReason, Backend, Buffer, DataPhase, Model, Needs, Platform, Policy,
};

const WRITE_BUFFER: IdentifyBit = IdentifyBit::at(82, 12);
const READ_BUFFER: IdentifyBit = IdentifyBit::at(82, 13);
const NOP: IdentifyBit = IdentifyBit::at(82, 14);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GeneralOp {
    Identify,
    /// READ BUFFER and WRITE BUFFER let a host test its cable without touching the medium.
    ReadBuffer,
    WriteBuffer,
    Nop,
}

impl GeneralOp {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        Some(match taskfile.command {
            opcode::IDENTIFY => Self::Identify,
            opcode::READ_BUFFER | opcode::READ_BUFFER_DMA => Self::ReadBuffer,
            opcode::WRITE_BUFFER | opcode::WRITE_BUFFER_DMA => Self::WriteBuffer,
            opcode::NOP => Self::Nop,
            _ => return None,
        })
    }

    pub fn policy(self) -> Policy {
        let no_media = |needs, data| Policy {
            needs,
            data,
            ..Policy::NO_MEDIA
        };
        match self {
            Self::Identify => no_media(Needs::Nothing, DataPhase::BLOCK_IN),
            Self::ReadBuffer => no_media(Needs::Bit(READ_BUFFER), DataPhase::BLOCK_IN),
            Self::WriteBuffer => no_media(Needs::Bit(WRITE_BUFFER), DataPhase::BLOCK_OUT),
            Self::Nop => no_media(Needs::Bit(NOP), DataPhase::None),
        }
    }
}

impl<P: Platform> Model<P> {
    /// A command that returns a value in its registers sets it in the reply.
    #[inline(never)]
    pub(in crate::model) fn general_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: GeneralOp,
        _reply: &mut Registers,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        match op {
            GeneralOp::Identify => data.put(&self.identity(backend.erase_rate()).0),
            GeneralOp::ReadBuffer => {
                data.put(&self.buffer.as_deref().unwrap_or(&Block::zeroed()).0)
            }
            GeneralOp::WriteBuffer => self.write_buffer(backend, data)?,
            GeneralOp::Nop => return Err(AbortReason::Nop),
        }
        Ok(())
    }

    fn write_buffer(
        &mut self,
        backend: &mut impl Backend<P>,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let mut block = Block::zeroed();
        data.take(&mut block.0);
        let shared = P::share(block).map_err(|cause| {
            backend
                .no_room(format_args!("fill its buffer"), cause.into())
                .into()
        })?;
        self.buffer = Some(shared);
        Ok(())
    }
}
