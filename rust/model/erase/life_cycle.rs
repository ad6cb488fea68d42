// SPDX-License-Identifier: GPL-2.0

//! Starts and ends the jobs of ERASE UNIT, SANITIZE and a change of Opal key, and says what a reset
//! does to each.

use super::job::{EraseState, Job, JobKind};
use crate::model::{
    features::{
        sanitize::{Method, Phase},
        spare::Clearing,
    },
    AbortReason, Backend, EraseFault, EraseFill, Extents, Fill, LogEvent, Model, Operation,
    Platform, Sweep,
};

impl<P: Platform> Model<P> {
    /// Starts ERASE UNIT. The normal erase reaches the native maximum, so it includes an HPA (5K160
    /// 14.29). The enhanced one also reaches what DCO hides, and the spare area.
    pub(in crate::model) fn start_erase_unit(
        &mut self,
        backend: &mut impl Backend<P>,
        enhanced: bool,
    ) {
        let faults = backend.faults();
        let (operation, sectors, fill) = if enhanced {
            (
                Operation::EnhancedEraseUnit,
                self.spec.sectors,
                faults.enhanced_fill,
            )
        } else {
            (
                Operation::EraseUnit,
                self.state.capacity.native,
                faults.fill,
            )
        };
        backend.activity().count_start(operation);
        let fill = match fill {
            EraseFill::Zeros => Fill::Zeros,
            EraseFill::Ones => Fill::Zeros.inverted(),
            EraseFill::Noise => Self::new_noise(),
        };
        let sweep = Sweep::once(self.spec.bytes(sectors), fill);
        self.start_job(backend, JobKind::EraseUnit, sweep, 0, enhanced);
    }

    /// Starts a sanitize of the whole medium, or goes on with one at `position` after a power-off.
    pub(in crate::model) fn start_sanitize(
        &mut self,
        backend: &mut impl Backend<P>,
        method: Method,
        position: u64,
    ) {
        let sweep = |fill| Sweep::once(self.spec.medium_len(), fill);
        let sweep = match method {
            Method::BlockErase => sweep(Fill::Zeros),
            Method::CryptoScramble => sweep(Self::new_noise()),
            Method::Overwrite {
                pattern,
                passes,
                invert,
            } => Sweep {
                passes: passes.into(),
                invert,
                ..sweep(Fill::pattern(pattern))
            },
        };
        self.start_job(backend, JobKind::Sanitize, sweep, position, true);
    }

    /// Starts to overwrite the sectors whose key has changed, if there are any and no job is
    /// running. Nothing is really encrypted, so noise stands for data under a lost key.
    #[inline(never)]
    pub(in crate::model) fn start_key_change(&mut self, backend: &mut impl Backend<P>) {
        let bytes = self.state.opal.rekeyed.scaled(self.spec.bytes(1));
        if self.job.is_none() && !bytes.is_empty() {
            backend.activity().count_start(Operation::KeyChange);
            let sweep = Sweep::over(bytes, Self::new_noise());
            self.start_job(backend, JobKind::KeyChange, sweep, bytes.hull().start, true);
        }
    }

    fn new_noise() -> Fill {
        Fill::Noise(u64::from_le_bytes(P::random()))
    }

    /// Applies the erase faults to `sweep`, and hands the job to the worker. If it `reaches_spare`,
    /// the job also clears what the sweep's sectors have left in the spare area.
    fn start_job(
        &mut self,
        backend: &mut impl Backend<P>,
        kind: JobKind,
        mut sweep: Sweep,
        position: u64,
        reaches_spare: bool,
    ) {
        let faults = backend.faults();
        let skips_spare;
        (sweep.skip_from, skips_spare) = match faults.erase {
            EraseFault::SkipAll => (0, true),
            EraseFault::SkipHidden => (self.spec.bytes(self.state.capacity.host()), false),
            EraseFault::SkipLast => (sweep.bytes.saturating_sub(1 << 20), false),
            EraseFault::SkipSpare => (sweep.bytes, true),
            EraseFault::None | EraseFault::Abort | EraseFault::Hang | EraseFault::KeepPassword => {
                (sweep.bytes, false)
            }
        };
        // Only a sanitize may pause for a system sleep. A task that waits for ERASE UNIT or for a
        // change of key cannot be frozen, so the sleep must wait for those jobs to end.
        sweep.pauses = kind == JobKind::Sanitize;
        let percent = faults.power_cut_percent;
        self.job = Some(Job {
            kind,
            sweep,
            clearing: (reaches_spare && !skips_spare).then(|| Clearing::new(self.spare)),
            fault: faults.erase,
            cut_at: (percent > 0).then(|| sweep.position_at(percent)),
            interrupted: None,
        });
        // No loss of power may bring back what the job erases.
        self.write_cache.clear();
        self.state.spindle.start();
        self.erase.start(sweep);
        backend.start_erase(position);
    }

    /// Passes a reset on to the job. An ERASE UNIT fails with `reason`. The other jobs go on, and
    /// stop hanging if a fault made them hang.
    pub(in crate::model) fn reset_job(
        &mut self,
        backend: &mut impl Backend<P>,
        reason: AbortReason,
    ) {
        match &mut self.job {
            Some(job) if job.kind == JobKind::EraseUnit => self.interrupt_job(backend, reason),
            Some(job) => {
                if job.fault == EraseFault::Hang {
                    job.fault = EraseFault::None;
                }
                backend.wake_erase();
            }
            None => (),
        }
    }

    pub(in crate::model) fn interrupt_job(
        &mut self,
        backend: &mut impl Backend<P>,
        reason: AbortReason,
    ) {
        if let Some(job) = &mut self.job {
            job.interrupted.get_or_insert(reason);
            backend.stop_erase();
        }
    }

    /// Ends the job, given what [`Job::carry_out`] returned. The drive's state shows a successful
    /// erase only from here, when every sector is erased and durable.
    pub fn finish_job(&mut self, backend: &mut impl Backend<P>, swept: Result<(), AbortReason>) {
        let Some(job) = self.job.take() else {
            return;
        };
        if job.clearing.is_some() {
            self.spare.rewind();
        }
        if job.is_interrupted() && swept.is_err_and(AbortReason::is_storage_failure) {
            // The storage has failed, so the recorded progress may be ahead of what is durable. A
            // sanitize that resumes must start again.
            backend.rewind_erase();
        }
        let outcome = job.interrupted.map_or(swept, Err).and_then(|()| {
            self.map_swept(backend, &job.sweep)?;
            self.change_durably(backend, |state| {
                match job.kind {
                    JobKind::EraseUnit if job.fault == EraseFault::KeepPassword => {
                        state.security.open()
                    }
                    JobKind::EraseUnit => state.security.disable(),
                    JobKind::Sanitize => state.sanitize.phase = Phase::Succeeded,
                    JobKind::KeyChange => state.opal.rekeyed = Extents::default(),
                }
                Ok(())
            })
        });
        let state = match outcome {
            Ok(()) => EraseState::Done,
            Err(_) if job.is_interrupted() => EraseState::Interrupted,
            Err(_) => EraseState::Failed,
        };
        if job.kind == JobKind::Sanitize {
            if state == EraseState::Failed {
                self.state.sanitize.phase = Phase::Failed;
                self.save_quietly(backend);
            }
            if state != EraseState::Interrupted {
                self.sanitize_history.end(state == EraseState::Done);
            }
            // After a sanitize the attachment reads the partition table. That read would cancel a
            // pending ERASE PREPARE or READ NATIVE MAX, so cancel it now.
            self.state.previous = None;
        }
        if let Some(failure) = self.com_id.release(outcome.is_ok()) {
            backend.log_event(LogEvent::Method(failure));
        }
        self.erase.end(state, outcome.err());
    }
}
