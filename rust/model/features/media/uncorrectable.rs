// SPDX-License-Identifier: GPL-2.0

//! WRITE UNCORRECTABLE and WRITE LONG, with which a host makes a bad sector on purpose.

use crate::model::{
    ata::{bit, opcode, IdentifyData, Span, Taskfile},
    drive::refuse_if,
    AbortReason, Backend, Buffer, CommandContext, DataPhase, Defect, Model, Needs, Platform,
    Policy,
};
use core::ops::Range;

/// The most data that follows the sector of WRITE LONG: 64 check bytes, each sent in a 16-bit word.
const MAX_CHECK_BYTES: usize = 2 * 64;

/// The ways in which a host makes sectors unreadable on purpose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UncorrectableOp {
    /// WRITE UNCORRECTABLE of whole physical sectors, which then fail as if they were worn.
    Pseudo,
    /// WRITE UNCORRECTABLE of logical sectors, whose failures are not logged.
    Flagged,
    /// One sector of data, with check bytes that do not match it.
    WriteLong,
}

impl UncorrectableOp {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        match (taskfile.command, taskfile.feature as u8) {
            (opcode::WRITE_LONG | opcode::WRITE_LONG_NO_RETRY, _) => Some(Self::WriteLong),
            (opcode::WRITE_UNCORRECTABLE_EXT, 0x55) => Some(Self::Pseudo),
            (opcode::WRITE_UNCORRECTABLE_EXT, 0xaa) => Some(Self::Flagged),
            _ => None,
        }
    }

    pub fn policy(self) -> Policy {
        let media = Policy {
            under_opal: true,
            ..Policy::MEDIA
        };
        match self {
            Self::Pseudo | Self::Flagged => Policy {
                needs: Needs::Bit(bit::WRITE_UNCORRECTABLE),
                ..media
            },
            // IDENTIFY has no bit for WRITE LONG. hdparm sends it to any drive that lacks WRITE
            // UNCORRECTABLE.
            Self::WriteLong => Policy {
                data: DataPhase::BLOCK_OUT,
                ..media
            },
        }
    }
}

impl<P: Platform> Model<P> {
    #[inline(never)]
    pub(in crate::model) fn uncorrectable_command<B: Backend<P>>(
        &mut self,
        backend: &mut B,
        op: UncorrectableOp,
        span: Span,
        context: &mut CommandContext,
        data: &mut B::Buffer<'_>,
    ) -> Result<(), AbortReason> {
        let is_long = op == UncorrectableOp::WriteLong;
        refuse_if(
            is_long && self.spec.sector_size != 512,
            AbortReason::Unsupported,
        )?;
        refuse_if(is_long && span.sectors != 1, AbortReason::InvalidField)?;
        self.reachable(span)?;
        let lbas = span.lbas();
        let (lbas, defect) = match op {
            UncorrectableOp::Flagged => (lbas, Defect::Flagged),
            UncorrectableOp::WriteLong => (lbas, Defect::Worn),
            UncorrectableOp::Pseudo => (self.whole_physical_sectors(lbas), Defect::Worn),
        };
        // Opal's locks are checked on the widened `lbas`, since a physical sector may reach into
        // another locking range.
        let locking = &self.state.opal.locking;
        locking.admit_write(self.geometry(), lbas.clone())?;
        let area = self.area_with_defect(backend, lbas, Some(defect))?;
        if is_long {
            self.write_data(backend, context, span.lbas(), false, data)?;
            data.skip(MAX_CHECK_BYTES);
        }
        self.commit(backend, None, Some(area)).map_err(Into::into)?;
        self.state.spindle.start();
        Ok(())
    }

    /// Widens `lbas` to whole physical sectors. A clone's first physical sector may begin before
    /// LBA 0.
    fn whole_physical_sectors(&self, lbas: Range<u64>) -> Range<u64> {
        let per_physical = self.spec.per_physical();
        let aligned = IdentifyData(&self.identity(0)).lowest_aligned_lba(per_physical);
        let (within, before) = (
            u64::from(per_physical - 1),
            u64::from(per_physical - aligned),
        );
        let round_down = |lba: u64| ((lba + before) & !within).saturating_sub(before);
        round_down(lbas.start)..round_down(lbas.end + within).min(self.spec.sectors)
    }
}
