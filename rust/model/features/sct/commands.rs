// SPDX-License-Identifier: GPL-2.0

//! The reads and writes of logs E0h and E1h, which carry SCT.

use super::state::{put_value, Action, Status, Transfer};
use crate::model::{
    ata::{bit, Block, Taskfile},
    drive::refuse_if,
    features::{logs::LogOp, media::Filling},
    AbortReason, Backend, Buffer, CommandContext, LongWork, Model, PageCache, Platform, Policy,
};

/// A read or a write of one of SCT's two logs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SctOp(pub LogOp);

impl SctOp {
    /// A host writes a command to this log, and reads the status from it.
    pub const COMMAND_LOG: u8 = 0xe0;
    pub const DATA_LOG: u8 = 0xe1;

    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        let is_sct = |op: &LogOp| matches!(op.address, Self::COMMAND_LOG | Self::DATA_LOG);
        LogOp::decode(taskfile).filter(is_sct).map(Self)
    }

    pub fn policy(self) -> Policy {
        let Policy { needs, data, .. } = self.0.policy();
        if !self.0.writes {
            return Policy {
                needs,
                data,
                ..Policy::NO_MEDIA
            };
        }
        // Any write to these logs may be a WRITE SAME, with which some tools wipe a drive. Only its
        // data would tell, so every write gets the policy of one.
        Policy {
            needs,
            data,
            under_opal: true,
            page_cache: PageCache::SyncIfReadable,
            long_work: Some(LongWork::WriteSame),
            ..Policy::MEDIA
        }
    }
}

impl<P: Platform> Model<P> {
    /// Serves a read or a write of either log. Returns what is left of a WRITE SAME, if that has
    /// had to yield.
    #[inline(never)]
    pub(in crate::model) fn sct_command(
        &mut self,
        backend: &mut impl Backend<P>,
        SctOp(op): SctOp,
        context: &mut CommandContext,
        data: &mut impl Buffer,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        refuse_if(
            !self.state.supported(&self.spec).has(bit::SCT),
            AbortReason::InvalidField,
        )?;
        let sct = &mut self.state.sct;
        let transfer = match (op.address, sct.transfer) {
            (SctOp::COMMAND_LOG, _) => None,
            (_, Some(transfer)) if op.writes != (transfer == Transfer::TemperatureHistory) => {
                Some(transfer)
            }
            _ => return Err(sct.fail(Status::NoCommand)),
        };
        if (op.page, op.pages) != (0, transfer.map_or(1, |transfer| self.pages_of(transfer))) {
            return Err(self.state.sct.fail(Status::BadPageCount));
        }
        let sct = &mut self.state.sct;
        match transfer {
            None if op.writes => return self.take_sct_command(backend, context, data),
            None => data.put(&sct.status_page(self.state.spindle.is_stopped()).0),
            Some(Transfer::TemperatureHistory) => {
                sct.transfer = None;
                data.put(&sct.temperature_history().0);
            }
            Some(Transfer::Sector(span)) => {
                sct.transfer = None;
                return self.write_same(backend, span, |sector| data.take(sector));
            }
        }
        Ok(None)
    }

    fn pages_of(&self, transfer: Transfer) -> u16 {
        match transfer {
            Transfer::TemperatureHistory => 1,
            Transfer::Sector(_) => (self.spec.sector_size as usize / Block::LEN) as u16,
        }
    }

    fn take_sct_command(
        &mut self,
        backend: &mut impl Backend<P>,
        context: &mut CommandContext,
        data: &mut impl Buffer,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        let mut key = Block::zeroed();
        data.take(&mut key.0);
        let (supported, sectors) = (self.state.supported(&self.spec), self.state.capacity.host());
        let action = self.state.sct.command(&key, &supported, sectors)?;
        put_value(0, &mut context.reply);
        match action {
            Action::Return(value) => put_value(value, &mut context.reply),
            Action::Await(transfer) => {
                self.state.sct.transfer = Some(transfer);
                context.reply.lba = u64::from(self.pages_of(transfer)) << 8;
            }
            Action::Repeat { span, pattern } => {
                return self.write_same(backend, span, |sector| {
                    sector
                        .chunks_exact_mut(pattern.len())
                        .for_each(|word| word.copy_from_slice(&pattern));
                });
            }
        }
        Ok(None)
    }
}
