// SPDX-License-Identifier: GPL-2.0

//! TRIM, discard and write-zeroes. They can take minutes, so they let a reset in between pieces.

use super::{CoreGuard, Drive};
use crate::{
    media::Space,
    model::{
        ata::{Block, Span},
        reason::refuse_if,
        Reason,
    },
    sys::{
        buffer::{Bounce, Source},
        task::cond_resched,
    },
};
use kernel::{prelude::*, sync::atomic::Relaxed};

/// The blocks of ranges that one TRIM may carry.
pub(super) const MAX_TRIM_BLOCKS: u16 = 8;

/// What a reset does to the rest of the work.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OnReset {
    /// As for any ATA command.
    Abort,
    /// For a request of the block layer, which a host would send again.
    GoOn,
}

impl Drive {
    /// Trims every range, or none if one is out of reach.
    pub(super) fn trim(
        &self,
        core: &mut CoreGuard<'_>,
        blocks: u16,
        source: &mut Source<'_>,
    ) -> Result<(), Reason> {
        refuse_if(
            !(1..=MAX_TRIM_BLOCKS).contains(&blocks),
            Reason::InvalidField,
        )?;
        let mut list = Bounce::zeroed(usize::from(blocks) * Block::LEN)
            .map_err(|error| self.failed_to(fmt!("take the ranges of a TRIM"), error))?;
        source.take(&mut list);
        let spans = || {
            list.chunks_exact(8)
                .map(|entry| u64::from_le_bytes(entry.try_into().unwrap_or_default()))
                .map(|entry| Span {
                    lba: entry & ((1 << 48) - 1),
                    sectors: entry >> 48,
                })
                .filter(|span| span.sectors > 0)
        };
        spans().try_for_each(|span| self.reachable(core, span).map(drop))?;
        self.zero(core, spans(), Space::Free, OnReset::Abort)
    }

    /// Makes `spans` read as zeros. The first piece is always done, so a small command never aborts.
    pub(super) fn zero(
        &self,
        core: &mut CoreGuard<'_>,
        spans: impl IntoIterator<Item = Span>,
        space: Space,
        on_reset: OnReset,
    ) -> Result<(), Reason> {
        let change_waits = || self.waiting_changes.load(Relaxed) > 0;
        let mut begun = false;
        for span in spans {
            let mut left = self.reachable(core, span)?;
            while !left.is_empty() {
                if core::mem::replace(&mut begun, true) && change_waits() {
                    self.give_way(core, on_reset)?;
                    self.reachable(core, span)?;
                }
                let bytes = left.clone();
                let media = &mut self.io.close().media;
                let zeroed = media.zero_some(&mut left, space, &change_waits);
                self.log_failed_read(media);
                zeroed.map_err(|error| self.failed_on("zero", &bytes, "", error))?;
                cond_resched();
            }
        }
        Ok(())
    }

    /// Lets a change that waits for `core` go first, and fails if the work may not go on after it.
    fn give_way(&self, core: &mut CoreGuard<'_>, on_reset: OnReset) -> Result<(), Reason> {
        let resets = core.resets;
        self.change_started.wait(core);
        refuse_if(!core.powered, Reason::PoweredOff)?;
        let aborted = on_reset == OnReset::Abort && core.resets != resets;
        refuse_if(aborted || core.job.is_some(), Reason::Interrupted)?;
        core.state.media_refusal().map_or(Ok(()), Err)
    }
}
