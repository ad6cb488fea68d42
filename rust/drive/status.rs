// SPDX-License-Identifier: GPL-2.0

//! What a drive tells, and the faults that it takes, whatever its storage is doing.

use super::{
    command_log::{self, CommandLog, LogEvent},
    job::{EraseRecord, EraseStatus},
    Core, Drive,
};
use crate::model::{ata::Block, Defects, Faults, Reason, Security, State};
use kernel::{
    prelude::*,
    sync::{atomic::Relaxed, Arc},
};

/// What a host that caches the medium must keep up with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct View {
    pub(crate) sectors: u64,
    pub(crate) readable: bool,
    /// Changes whenever an erase starts or ends.
    pub(crate) generation: u64,
}

/// A copy of the [`Core`], as of the last change that ended or was announced.
struct Snapshot {
    powered: bool,
    state: State,
    defects: Arc<Defects>,
    erasing: bool,
    erase: EraseRecord,
}

impl Snapshot {
    fn of(core: &Core) -> Self {
        Self {
            powered: core.powered,
            state: core.state,
            defects: core.defects.clone(),
            erasing: core.is_erasing(),
            erase: core.erase,
        }
    }
}

/// Its lock is never held across I/O.
pub(super) struct Status {
    snapshot: Snapshot,
    faults: Faults,
    last_abort: Option<Reason>,
    command_log: CommandLog,
}

impl Status {
    pub(super) fn new(core: &Core) -> Result<Self> {
        Ok(Self {
            snapshot: Snapshot::of(core),
            faults: Faults::default(),
            last_abort: None,
            command_log: CommandLog::new()?,
        })
    }
}

impl Drive {
    pub(super) fn publish(&self, core: &Core) {
        self.status.lock().snapshot = Snapshot::of(core);
    }

    pub(super) fn log_event(&self, event: LogEvent) {
        self.status.lock().command_log.push(event);
    }

    pub(super) fn set_last_abort(&self, reason: Reason) {
        self.status.lock().last_abort = Some(reason);
    }

    pub(crate) fn last_abort(&self) -> Option<Reason> {
        self.status.lock().last_abort
    }

    /// Calls `read` for each of the latest commands and resets, oldest first.
    pub(crate) fn read_command_log(&self, read: impl FnMut(&command_log::Entry)) {
        self.status.lock().command_log.iter().for_each(read);
    }

    pub(crate) fn faults(&self) -> Faults {
        self.status.lock().faults
    }

    /// The change holds for the commands that start after it.
    pub(crate) fn change_faults(&self, change: impl FnOnce(&mut Faults)) {
        let faults = &mut self.status.lock().faults;
        change(faults);
        self.fails_commands
            .store(!faults.fail_commands.is_empty(), Relaxed);
    }

    pub(crate) fn security(&self) -> Security {
        self.status.lock().snapshot.state.security
    }

    pub(crate) fn with_defects<R>(&self, read: impl FnOnce(&Defects) -> R) -> R {
        let defects = self.status.lock().snapshot.defects.clone();
        read(&defects)
    }

    /// What IDENTIFY would return, as a host remembers it: this is no command.
    pub(crate) fn identity(&self) -> Block {
        self.identify(&self.status.lock().snapshot.state)
    }

    pub(crate) fn erase_status(&self) -> EraseStatus {
        let erase = &self.status.lock().snapshot.erase;
        erase.status(&self.spec, self.eraser.position())
    }

    pub(crate) fn view(&self) -> View {
        let now = &self.status.lock().snapshot;
        View {
            sectors: now.state.capacity.host(),
            readable: now.powered && now.state.media_refusal().is_none(),
            generation: now.erase.generation,
        }
    }

    /// Whether a host may read the medium of its own accord. It may not if the drive is off, or if
    /// the read would come between two commands that belong together, or wait for an erase.
    pub(crate) fn is_at_rest(&self) -> bool {
        let now = &self.status.lock().snapshot;
        let mid_sequence = now.state.previous.is_some() && now.state.media_refusal().is_none();
        now.powered && !mid_sequence && !now.erasing
    }
}
