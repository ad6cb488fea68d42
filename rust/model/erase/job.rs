// SPDX-License-Identifier: GPL-2.0

//! The work behind ERASE UNIT, SANITIZE and a change of key, as plain data.

use crate::model::{
    drive::refuse_if, features::spare::Clearing, util::keyword::keywords, AbortReason, EraseFault,
    Spec, Storage, Sweep,
};

keywords! {
    #[derive(Default)]
    pub enum EraseState {
        #[default]
        Idle = "idle",
        Running = "running",
        Done = "done",
        Interrupted = "interrupted",
        Failed = "failed",
    }
}

/// How the running or last erase stands.
#[derive(Clone, Copy)]
pub struct EraseStatus {
    pub state: EraseState,
    pub sectors_done: u64,
    pub sectors_total: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum JobKind {
    /// SECURITY ERASE UNIT. The command ends when the job does, and any reset interrupts both.
    EraseUnit,
    /// A SANITIZE operation. The command has already returned. The job outlives resets, and stops
    /// only when the drive is switched off.
    Sanitize,
    /// An Opal method that changes a key, such as GenKey or Revert. The job outlives resets. Media
    /// commands and the method's reply wait until it ends.
    KeyChange,
}

/// What carries out a job, while the model is free to take resets and commands.
pub trait JobWorker {
    /// Sweeps on to the position `until`. A stop or a pause gives [`AbortReason::Interrupted`].
    fn sweep_to(&mut self, sweep: &Sweep, until: u64) -> Result<(), AbortReason>;

    /// Lends the storage to a short `step`. If `sweep` is stopped or paused, this gives
    /// [`AbortReason::Interrupted`] instead.
    fn with_storage(
        &mut self,
        sweep: &Sweep,
        step: impl FnOnce(&mut dyn Storage) -> Result<(), AbortReason>,
    ) -> Result<(), AbortReason>;

    /// Calls [`Model::cut_power`](crate::model::Model::cut_power).
    fn cut_power(&mut self);

    /// Makes what was swept durable.
    fn sync(&mut self) -> Result<(), AbortReason>;
}

/// One erase that is running. The model keeps one copy, and the worker has another.
#[derive(Clone, Copy)]
pub struct Job {
    pub kind: JobKind,
    pub sweep: Sweep,
    /// The clearing of the spare area, which follows the sweep. `None` if the job leaves that area.
    pub(in crate::model) clearing: Option<Clearing>,
    pub(in crate::model) fault: EraseFault,
    /// The position at which the power is to be cut.
    pub(in crate::model) cut_at: Option<u64>,
    /// Why the job was interrupted. Once this is set the job has failed, however far it gets.
    pub(in crate::model) interrupted: Option<AbortReason>,
}

impl Job {
    /// Whether the fault `hang` keeps the job from starting.
    pub fn hangs(&self) -> bool {
        self.fault == EraseFault::Hang && !self.is_interrupted()
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted.is_some()
    }

    /// Takes the job from where `worker` stands to its end. This is for the worker's own copy of
    /// the job, which may be carried out again after a pause.
    pub fn carry_out(&mut self, worker: &mut impl JobWorker) -> Result<(), AbortReason> {
        refuse_if(self.fault == EraseFault::Abort, AbortReason::Injected)?;
        if let Some(position) = self.cut_at {
            worker.sweep_to(&self.sweep, position)?;
            self.cut_at = None;
            worker.cut_power();
        }
        worker.sweep_to(&self.sweep, self.sweep.end())?;
        while let Some(clearing) = self.clearing.as_mut().filter(|it| !it.is_done()) {
            worker.with_storage(&self.sweep, |storage| {
                clearing.step(storage, &self.sweep.extents)
            })?;
        }
        worker.sync()
    }
}

/// What the model remembers of the running or last erase, for sysfs and SANITIZE STATUS.
#[derive(Clone, Copy, Default)]
pub struct EraseRecord {
    state: EraseState,
    sweep: Option<Sweep>,
    /// Why the last job that ended did not succeed.
    failure: Option<AbortReason>,
    generation: u64,
}

impl EraseRecord {
    pub(in crate::model) fn start(&mut self, sweep: Sweep) {
        (self.state, self.sweep) = (EraseState::Running, Some(sweep));
        self.generation += 1;
    }

    pub(in crate::model) fn end(&mut self, state: EraseState, failure: Option<AbortReason>) {
        (self.state, self.failure) = (state, failure);
        self.generation += 1;
    }

    pub(in crate::model) fn outcome(&self) -> Result<(), AbortReason> {
        self.failure.map_or(Ok(()), Err)
    }

    /// Changes whenever an erase starts or ends.
    pub(in crate::model) fn generation(&self) -> u64 {
        self.generation
    }

    pub(in crate::model) fn status(&self, spec: &Spec, position: u64) -> EraseStatus {
        let done = self
            .sweep
            .and_then(|sweep| position.checked_div(sweep.passes));
        EraseStatus {
            state: self.state,
            sectors_done: spec.sectors_in(done.unwrap_or(0)),
            sectors_total: spec.sectors_in(self.sweep.map_or(0, |sweep| sweep.bytes)),
        }
    }

    /// How far `position` is, out of FFFFh.
    pub(in crate::model) fn progress(&self, position: u64) -> u16 {
        // In bytes, 16 passes over the largest drive would overflow.
        let scaled = position / 512 * 0xffff;
        let progress = self
            .sweep
            .and_then(|sweep| scaled.checked_div(sweep.end() / 512));
        progress.unwrap_or(0) as u16
    }
}
