// SPDX-License-Identifier: GPL-2.0

//! Giving a test a full spare area.
//!
//! The area is emptied, and then takes copies of the sectors that have data: from the first on, and
//! round again until it is full.

use super::Clearing;
use crate::model::{AbortReason, Backend, Extents, Model, Platform};

/// How far [`Model::fill_spare`] has got.
#[derive(Clone, Copy)]
pub enum FillProgress {
    NotBegun,
    Clearing(Clearing),
    Copying {
        lba: u64,
        /// The area's next slot when this round over the sectors began.
        first_slot: u64,
    },
}

impl<P: Platform> Model<P> {
    /// Does a piece of the work, which needs a drive without a job. Returns `None` at the end.
    pub fn fill_spare(
        &mut self,
        backend: &mut impl Backend<P>,
        progress: FillProgress,
    ) -> Result<Option<FillProgress>, AbortReason> {
        let new_round = |first_slot| FillProgress::Copying { lba: 0, first_slot };
        Ok(Some(match progress {
            FillProgress::NotBegun => FillProgress::Clearing(Clearing::new(self.spare)),
            FillProgress::Clearing(clearing) if clearing.is_done() => {
                new_round(self.spare.next_slot())
            }
            FillProgress::Clearing(mut clearing) => {
                self.spare.rewind();
                clearing.step(backend, &Extents::of(0..self.spec.medium_len()))?;
                FillProgress::Clearing(clearing)
            }
            FillProgress::Copying { lba, first_slot } => {
                let lba = self.copy_to_spare(backend, lba..self.spec.sectors)?;
                let ends_round = lba == self.spec.sectors;
                let is_blank = ends_round && self.spare.next_slot() <= first_slot;
                if is_blank || !self.spare.has_room() {
                    return backend.sync(None).map(|()| None);
                } else if ends_round {
                    new_round(self.spare.next_slot())
                } else {
                    FillProgress::Copying { lba, first_slot }
                }
            }
        }))
    }
}
