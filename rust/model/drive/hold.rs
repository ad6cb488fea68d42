// SPDX-License-Identifier: GPL-2.0

//! Which commands must wait for a job before they start.

use super::OnKeyChange;
use crate::model::{erase::job::JobKind, CommandContext, Model, Platform};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    None,
    /// It would only be told to ask again, which Linux does with no pause. So it had better wait
    /// for a moment.
    Briefly,
    /// Until the job changes.
    ForKeyChange,
    ForEraseUnit,
}

impl<P: Platform> Model<P> {
    /// Counts the resets.
    pub fn resets(&self) -> u64 {
        self.resets
    }

    /// `resets` is [`Self::resets`] when the command came. A reset does not stop a change of key, so
    /// it ends the wait instead, and the command then aborts.
    pub fn hold(&self, context: &CommandContext, resets: u64) -> Hold {
        let is_aborted = resets != self.resets && !context.outlasts_resets;
        match self.job.map(|job| job.kind) {
            Some(JobKind::EraseUnit) => Hold::ForEraseUnit,
            Some(JobKind::KeyChange) if is_aborted => Hold::None,
            Some(JobKind::KeyChange) => match context.command.policy().on_key_change {
                OnKeyChange::Waits | OnKeyChange::WaitsAndRuns => Hold::ForKeyChange,
                OnKeyChange::Polls if self.com_id.is_holding() => Hold::Briefly,
                OnKeyChange::Polls | OnKeyChange::Runs => Hold::None,
            },
            Some(JobKind::Sanitize) | None => Hold::None,
        }
    }
}
