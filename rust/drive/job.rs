// SPDX-License-Identifier: GPL-2.0

//! The work item that carries out the model's job.

use super::{locks::CoreGuard, storage::OwnsMedia, Drive, Event};
use crate::{
    media::OnSleep,
    model::{
        erase::job::{Job, JobKind, JobWorker},
        AbortReason, Storage, Sweep,
    },
    sys::task::{uptime, with_noio},
};
use kernel::{impl_has_work, prelude::*, sync::Arc, workqueue::WorkItem};

impl_has_work! {
    impl HasWork<Self> for Drive { self.job_work }
}

impl WorkItem for Drive {
    type Pointer = Arc<Self>;

    fn run(drive: Arc<Self>) {
        with_noio(|| drive.carry_out_job());
    }
}

/// Carries out one job. It holds `core` only to cut the power.
struct Worker<'a> {
    drive: &'a Arc<Drive>,
    kind: JobKind,
}

impl OwnsMedia for Worker<'_> {
    fn drive(&self) -> &Drive {
        self.drive
    }
}

impl JobWorker for Worker<'_> {
    fn sweep_to(&mut self, sweep: &Sweep, until: u64) -> Result<(), AbortReason> {
        let drive = self.drive;
        let media = &mut drive.io.close().media;
        let swept = drive.eraser.run(media, sweep, until);
        drive.log_failed_read(media);
        match swept {
            Ok(()) => Ok(()),
            Err(EINTR) if drive.eraser.halts(sweep) => Err(AbortReason::Interrupted),
            Err(error) => Err(drive.failed_to(fmt!("erase the medium"), error).into()),
        }
    }

    fn with_storage(
        &mut self,
        sweep: &Sweep,
        step: impl FnOnce(&mut dyn Storage) -> Result<(), AbortReason>,
    ) -> Result<(), AbortReason> {
        if self.drive.eraser.halts(sweep) {
            return Err(AbortReason::Interrupted);
        }
        step(self)
    }

    fn cut_power(&mut self) {
        self.drive.with_io_drained(|core| {
            let (model, mut backend) = self.drive.model_and_backend(core);
            model.cut_power(&mut backend);
            if self.kind != JobKind::EraseUnit {
                self.drive.publish(core);
                core.announce(Event::PowerCut);
            }
        });
    }

    fn sync(&mut self) -> Result<(), AbortReason> {
        self.drive.sync(None)?;
        // Nobody will miss them now. A change of key leaves other ranges, which may have lost some.
        if self.kind != JobKind::KeyChange {
            self.drive.io.close().lost_writes = None;
        }
        Ok(())
    }
}

impl Drive {
    pub(super) fn wait_for_interrupted_job(&self, core: &mut CoreGuard<'_>) {
        while core.model.job().is_some_and(|job| job.is_interrupted()) {
            self.job_changed.wait(core);
        }
    }

    fn carry_out_job(self: &Arc<Self>) {
        let started = uptime();
        let Some(mut job) = self.wait_while_hanging() else {
            return;
        };
        let mut worker = Worker {
            drive: self,
            kind: job.kind,
        };
        let on_sleep = match job.kind {
            // The task that waits for ERASE UNIT already keeps the system awake.
            JobKind::EraseUnit => None,
            JobKind::Sanitize => Some(OnSleep::Pause),
            // I/O waits for it, and tasks that wait for I/O cannot be frozen.
            JobKind::KeyChange => Some(OnSleep::Finish),
        };
        loop {
            // The end of a job is written to the storage too, unless the job was stopped.
            let _awake = on_sleep.map(|work| self.eraser.wait_until_awake(work));
            let swept = if self.eraser.is_stopped() {
                Err(AbortReason::Interrupted)
            } else {
                job.carry_out(&mut worker)
            };
            let paused = swept == Err(AbortReason::Interrupted) && !self.eraser.is_stopped();
            if !paused {
                self.finish_job(job.kind, swept);
                break;
            }
        }
        // The VM's runner reads this line, as it does those of `explain_wait`.
        let seconds = (uptime() - started).as_millis() / 1000;
        if job.kind == JobKind::KeyChange && seconds > 0 {
            pr_info!(
                "{}: an Opal key change kept the disk busy for {seconds} s\n",
                self.name()
            );
        }
    }

    fn wait_while_hanging(&self) -> Option<Job> {
        let mut core = self.core.lock();
        while core.model.job().is_some_and(|job| job.hangs()) {
            let _ = self.job_changed.wait_interruptible(&mut core);
        }
        core.model.job()
    }

    fn finish_job(self: &Arc<Self>, kind: JobKind, swept: Result<(), AbortReason>) {
        let mut core = self.core.lock();
        core.end_busy_time();
        let (model, mut backend) = self.model_and_backend(&mut core);
        model.finish_job(&mut backend, swept);
        if kind == JobKind::Sanitize {
            self.publish(&core);
            core.announce(Event::SanitizeEnded);
        }
        self.settle(&mut core);
        self.job_changed.notify_all();
    }
}
