// SPDX-License-Identifier: GPL-2.0

//! ERASE UNIT and SANITIZE: the work behind the command, from its start to its end.

use super::{Core, CoreGuard, Drive, Event};
use crate::{
    media::Sweep,
    model::{
        ata::{Method, Reset},
        keyword::keywords,
        reason::refuse_if,
        sanitize::Phase,
        EraseFault, Fill, Reason, Spec,
    },
    sys::{
        crypto,
        task::{uptime, with_noio},
    },
};
use kernel::{
    impl_has_work,
    prelude::*,
    sync::Arc,
    time::{msecs_to_jiffies, Delta},
    workqueue::WorkItem,
};

keywords! {
    #[derive(Default)]
    pub(crate) enum EraseState {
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
pub(crate) struct EraseStatus {
    pub(crate) state: EraseState,
    pub(crate) sectors_done: u64,
    pub(crate) sectors_total: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// Its command waits for it, and any reset interrupts it.
    EraseUnit,
    /// Its command has returned, and only switching the drive off stops it.
    Sanitize,
}

#[derive(Clone, Copy)]
pub(super) struct Job {
    kind: Kind,
    sweep: Sweep,
    fault: EraseFault,
    /// The position at which the power is to be cut.
    cut_at: Option<u64>,
    /// Once this is set, the job has failed, however far it gets.
    interrupted: Option<Reason>,
}

/// What outlasts a job.
#[derive(Clone, Copy, Default)]
pub(super) struct EraseRecord {
    state: EraseState,
    sweep: Option<Sweep>,
    /// Why the last job that ended did not succeed.
    failure: Option<Reason>,
    pub(super) generation: u64,
}

impl EraseRecord {
    pub(super) fn status(&self, spec: &Spec, position: u64) -> EraseStatus {
        let done = self
            .sweep
            .and_then(|sweep| position.checked_div(sweep.passes));
        EraseStatus {
            state: self.state,
            sectors_done: spec.sectors_in(done.unwrap_or(0)),
            sectors_total: spec.sectors_in(self.sweep.map_or(0, |sweep| sweep.bytes)),
        }
    }
}

impl Core {
    /// Whether an ERASE UNIT is running.
    pub(super) fn is_erasing(&self) -> bool {
        self.job.is_some_and(|job| job.kind == Kind::EraseUnit)
    }
}

impl_has_work! {
    impl HasWork<Self> for Drive { self.job_work }
}

impl WorkItem for Drive {
    type Pointer = Arc<Self>;

    fn run(drive: Arc<Self>) {
        with_noio(|| drive.carry_out_job());
    }
}

impl Drive {
    /// How far the running or last job has got, out of FFFFh.
    pub(super) fn progress(&self, core: &Core) -> u16 {
        // A position has at most 48 bits.
        let scaled = self.eraser.position() * 0xffff;
        let progress = core
            .erase
            .sweep
            .and_then(|sweep| scaled.checked_div(sweep.end()));
        progress.unwrap_or(0) as u16
    }

    /// Erases, and waits for that with `core` released.
    pub(super) fn erase_unit(
        self: &Arc<Self>,
        core: &mut CoreGuard<'_>,
        enhanced: bool,
        timeout: Option<Delta>,
    ) -> Result<(), Reason> {
        let sectors = if enhanced {
            self.spec.sectors
        } else {
            core.state.capacity.native
        };
        let sweep = self.sweep(sectors, Fill::Zeros);
        self.start_job(core, Kind::EraseUnit, sweep, 0);

        let deadline = timeout.map(|timeout| uptime() + timeout);
        while core.is_erasing() {
            let millis_left =
                deadline.map_or(i64::MAX, |deadline| (deadline - uptime()).as_millis());
            if millis_left <= 0 {
                self.apply_reset(core, Reset::Hard, Reason::TimedOut);
                self.wait_for_interrupted_job(core);
                break;
            }
            let jiffies = msecs_to_jiffies(millis_left.min(3_600_000) as u32);
            let _ = self.job_changed.wait_interruptible_timeout(core, jiffies);
        }
        core.erase.failure.map_or(Ok(()), Err)
    }

    /// Starts a sanitize at `position`, and returns at once.
    pub(super) fn start_sanitize(self: &Arc<Self>, core: &mut Core, method: Method, position: u64) {
        let sweep = |fill| self.sweep(self.spec.sectors, fill);
        let sweep = match method {
            Method::BlockErase => sweep(Fill::Zeros),
            Method::CryptoScramble => sweep(Fill::Noise(u64::from_le_bytes(crypto::random()))),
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
        self.start_job(core, Kind::Sanitize, sweep, position);
    }

    /// One pass over `sectors`.
    fn sweep(&self, sectors: u64, fill: Fill) -> Sweep {
        let bytes = self.spec.bytes(sectors);
        Sweep {
            bytes,
            spare_from: bytes,
            passes: 1,
            fill,
            invert: false,
            pauses: false,
        }
    }

    fn start_job(self: &Arc<Self>, core: &mut Core, kind: Kind, mut sweep: Sweep, position: u64) {
        let faults = self.faults();
        sweep.spare_from = match faults.erase {
            EraseFault::SkipAll => 0,
            EraseFault::SkipHidden => self.spec.bytes(core.state.capacity.host()),
            EraseFault::SkipLast => sweep.bytes.saturating_sub(1 << 20),
            EraseFault::None | EraseFault::Abort | EraseFault::Hang => sweep.bytes,
        };
        // The caller of ERASE UNIT cannot be frozen before it ends, so a sleep must wait for that.
        sweep.pauses = kind == Kind::Sanitize;
        let percent = faults.power_cut_percent;
        core.job = Some(Job {
            kind,
            sweep,
            fault: faults.erase,
            cut_at: (percent > 0).then(|| sweep.position_at(percent)),
            interrupted: None,
        });
        core.state.spun_down = false;
        core.erase.sweep = Some(sweep);
        core.erase.state = EraseState::Running;
        core.erase.generation += 1;
        self.eraser.prepare(position);
        self.announce(core, Event::Erase);
        // The last job has run, or there would still be one, so the work is not pending.
        self.eraser.queue().enqueue(self.clone());
    }

    /// Lets a reset reach the job. `reason` is what an ERASE UNIT will fail with.
    pub(super) fn reset_job(&self, core: &mut Core, reason: Reason) {
        match &mut core.job {
            Some(job) if job.kind == Kind::EraseUnit => self.interrupt_job(core, reason),
            Some(job) if job.fault == EraseFault::Hang => {
                job.fault = EraseFault::None;
                self.job_changed.notify_all();
            }
            _ => (),
        }
    }

    pub(super) fn interrupt_job(&self, core: &mut Core, reason: Reason) {
        if let Some(job) = &mut core.job {
            job.interrupted.get_or_insert(reason);
            self.eraser.stop();
            self.job_changed.notify_all();
        }
    }

    pub(super) fn wait_for_interrupted_job(&self, core: &mut CoreGuard<'_>) {
        while core.job.is_some_and(|job| job.interrupted.is_some()) {
            self.job_changed.wait(core);
        }
    }

    fn carry_out_job(&self) {
        let Some(mut job) = self.wait_while_hanging() else {
            return;
        };
        loop {
            // The end of a job is written to the storage too, unless the job was stopped.
            let _awake = job.sweep.pauses.then(|| self.eraser.wait_until_awake());
            match self.sweep_media(&mut job) {
                Err(Reason::Interrupted) if !self.eraser.is_stopped() => (),
                swept => return self.finish_job(swept),
            }
        }
    }

    fn wait_while_hanging(&self) -> Option<Job> {
        let hangs = |job: Job| job.fault == EraseFault::Hang && job.interrupted.is_none();
        let mut core = self.core.lock();
        while core.job.is_some_and(hangs) {
            let _ = self.job_changed.wait_interruptible(&mut core);
        }
        core.job
    }

    /// Goes on from where the eraser stands. A stop or a pause gives [`Reason::Interrupted`].
    fn sweep_media(&self, job: &mut Job) -> Result<(), Reason> {
        refuse_if(self.eraser.is_stopped(), Reason::Interrupted)?;
        refuse_if(job.fault == EraseFault::Abort, Reason::Injected)?;
        let run = |until| {
            let media = &mut self.io.close().media;
            let swept = self.eraser.run(media, &job.sweep, until);
            self.log_failed_read(media);
            match swept {
                Ok(()) => Ok(()),
                Err(EINTR) if self.eraser.halts(&job.sweep) => Err(Reason::Interrupted),
                Err(error) => Err(self.failed_to(fmt!("erase the medium"), error).into()),
            }
        };
        if let Some(position) = job.cut_at {
            run(position)?;
            job.cut_at = None;
            self.cut_power(job.kind);
        }
        run(job.sweep.end())?;
        self.sync(None)?;
        // Nobody will miss them now.
        self.io.close().lost_writes = None;
        Ok(())
    }

    fn cut_power(&self, kind: Kind) {
        self.with_io_drained(|core| {
            self.change_faults(|faults| faults.power_cut_percent = 0);
            if core.powered {
                self.apply_reset(core, Reset::Power, Reason::PowerLost);
            }
            if kind == Kind::Sanitize {
                self.announce(core, Event::PowerCut);
            }
        });
    }

    /// Only here, with every sector erased and durable, does the drive's state say so.
    fn finish_job(&self, swept: Result<(), Reason>) {
        let mut core = self.core.lock();
        let Some(job) = core.job.take() else {
            return;
        };
        if job.interrupted.is_some() && swept.is_err_and(Reason::is_storage_failure) {
            // A sanitize cannot go on from a point that the storage may not have reached.
            self.eraser.prepare(0);
        }
        let outcome = job.interrupted.map_or(swept, Err).and_then(|()| {
            self.change_durably(&mut core, |state| {
                match job.kind {
                    Kind::EraseUnit => state.security.disable(),
                    Kind::Sanitize => state.sanitize.phase = Phase::Succeeded,
                }
                Ok(())
            })
        });
        let state = match outcome {
            Ok(()) => EraseState::Done,
            Err(_) if job.interrupted.is_some() => EraseState::Interrupted,
            Err(_) => EraseState::Failed,
        };
        if job.kind == Kind::Sanitize {
            if state == EraseState::Failed {
                core.state.sanitize.phase = Phase::Failed;
                self.save_quietly(&mut core);
            }
            // The host is about to read the medium, which would come between two commands anyway.
            core.state.previous = None;
        }
        (core.erase.state, core.erase.failure) = (state, outcome.err());
        core.erase.generation += 1;
        if job.kind == Kind::Sanitize {
            self.announce(&core, Event::SanitizeEnded);
        }
        self.announce(&core, Event::Erase);
        self.settle(&mut core);
        self.job_changed.notify_all();
    }
}
