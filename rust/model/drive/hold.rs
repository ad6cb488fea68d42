// SPDX-License-Identifier: GPL-2.0

//! Which commands must wait for a job before they start.
//!
//! The model never waits. Its owner asks [`Model::hold`] before each command, and again whenever
//! the job changes.

use super::OnKeyChange;
use crate::model::{erase::job::JobKind, CommandContext, Model, Platform};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hold {
    None,
    /// The command polls for the reply of a method that is changing a key. It waits for a moment,
    /// because Linux would otherwise ask again with no pause.
    Briefly,
    /// The command waits until the change of key has ended, or its own timeout.
    ForKeyChange,
    /// The command waits until ERASE UNIT has ended, however long that takes.
    ForEraseUnit,
}

impl<P: Platform> Model<P> {
    /// How many resets the drive has had.
    pub fn resets(&self) -> u64 {
        self.resets
    }

    /// Says how long a command must still wait. `resets` is what [`Self::resets`] gave when the
    /// command came. A reset does not stop a change of key, so it ends the wait instead, and the
    /// command then aborts.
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
