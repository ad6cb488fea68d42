// SPDX-License-Identifier: GPL-2.0

//! What comes before and after every change of the model.

use super::{
    locks::{Core, CoreGuard},
    Drive, Event,
};
use crate::{
    model::{features::spare::FillProgress, AbortReason, Activity, DefectList, Defects, Feature},
    sys::{
        heap::Kernel,
        log::{refusal, Refusal},
        task::{uptime, with_noio},
    },
};
use core::mem::replace;
use kernel::{
    prelude::*,
    sync::{atomic::Relaxed, Arc},
    time::Delta,
};

impl Drive {
    /// Changes a list of faulty sectors. If `change` fails, or the result cannot be kept, nothing changes.
    pub(crate) fn change_defects<E: From<Error>>(
        self: &Arc<Self>,
        list: DefectList,
        change: impl FnOnce(&mut Defects<Kernel>) -> Result<(), E>,
    ) -> Result<(), E> {
        self.with_io_drained(|core| {
            let (model, mut backend) = self.model_and_backend(core);
            let mut area = model.area().try_clone().map_err(Error::from)?;
            change(area.defects_mut(list))?;
            let changed = model.set_area(&mut backend, area);
            Ok(changed.map_err(Error::from)?)
        })
    }

    /// Carries out [`Model::fill_spare`](crate::model::Model::fill_spare). Commands and resets can
    /// come between its pieces.
    pub(crate) fn fill_spare(self: &Arc<Self>) -> Result<(), Refusal> {
        if self.spec.spare_sectors == 0 {
            return Err(refusal!(
                EINVAL,
                "it would have no effect on a drive without spare_sectors"
            ));
        }
        let mut next = Some(FillProgress::NotBegun);
        while let Some(progress) = next {
            if current!().signal_pending() {
                return Err(refusal!(EINTR, "a signal has interrupted it"));
            }
            next = self.with_io_drained(|core| {
                let (model, mut backend) = self.model_and_backend(core);
                if !model.is_powered() {
                    return Err(refusal!(ENODEV, "the drive is switched off"));
                } else if model.job().is_some() {
                    return Err(refusal!(EBUSY, "an erase is running"));
                }
                model.fill_spare(&mut backend, progress).map_err(|reason| {
                    if reason == AbortReason::NoSpace {
                        refusal!(ENOSPC, "the drive's storage is full")
                    } else {
                        refusal!(
                            EIO,
                            "the storage has failed; the kernel's log has the cause"
                        )
                    }
                })
            })?;
        }
        Ok(())
    }

    /// The counters, with all I/O that has ended.
    pub(crate) fn activity(&self) -> Activity {
        self.with_io_drained(|core| *core.activity)
    }

    /// Whether a reset or another change waits for `core`.
    pub(super) fn is_awaited(&self) -> bool {
        self.waiting_changes.load(Relaxed) > 0
    }

    /// Makes a change that is no command. A long discard lets it go first.
    pub(super) fn with_io_drained<R>(&self, change: impl FnOnce(&mut CoreGuard<'_>) -> R) -> R {
        // Reclaim must not wait for I/O to this drive while that I/O waits for us.
        with_noio(|| {
            self.waiting_changes.add(1, Relaxed);
            let mut core = self.core.lock();
            self.waiting_changes.fetch_sub(1, Relaxed);
            self.change_started.notify_all();
            self.drain_io(&mut core);
            let result = change(&mut core);
            self.settle(&mut core);
            result
        })
    }

    /// Closes the gate, and brings the counters up to date.
    pub(super) fn drain_io(&self, core: &mut Core) {
        if core.model.job().is_none() {
            let (read, written) = self.io.close().take_traffic(&mut core.activity);
            core.model.count_traffic(read, written);
        }
        let seconds = core.take_seconds();
        core.model.pass_time(seconds);
    }

    /// Ends a change: shows it, tells the observer, and opens the gate if the model allows that.
    pub(super) fn settle(&self, core: &mut Core) {
        self.publish(core);
        let view = core.model.view();
        let before = replace(&mut core.announced_view, view);
        if before.generation != view.generation {
            core.announce(Event::Erase);
        }
        if before != view && self.spec.has(Feature::Opal) {
            core.announce(Event::OpalView);
        }
        let opal = core.model.state().opal.state();
        if replace(&mut core.announced_opal, opal) != opal {
            core.announce(Event::Opal(opal));
        }
        let security = core.model.state().security.state();
        if replace(&mut core.announced_security, security) != security {
            core.announce(Event::Security(security));
        }
        if let Some(limit) = core.model.fast_path_limit(core.file.is_some()) {
            let mut io = self.io.close();
            io.limit = limit;
            io.open();
        }
    }

    pub(super) fn publish(&self, core: &Core) {
        *self.status.lock().snapshot = core.model.snapshot();
    }
}

impl Core {
    /// The whole seconds that have passed since the last call.
    fn take_seconds(&mut self) -> u64 {
        let seconds = (uptime() - self.counted_until).as_millis() / 1000;
        self.counted_until += Delta::from_secs(seconds);
        seconds.unsigned_abs()
    }

    /// Ends or pauses a command or a job. Counted later, its time would pass for idle time.
    pub(super) fn end_busy_time(&mut self) {
        let seconds = self.take_seconds();
        self.model.pass_busy_time(seconds);
    }

    /// The change must have been published, so that whoever is woken by `event` finds it made.
    pub(super) fn announce(&self, event: Event) {
        if let Some(observer) = &self.observer {
            observer.clone().notice(event);
        }
    }
}
