// SPDX-License-Identifier: GPL-2.0

//! One drive, and every rule that it follows. A host only translates to and from it.
//!
//! # Locking
//!
//! `core` orders commands, resets and changes of the defects, and is held across their I/O. It is
//! released while ERASE UNIT waits and between the pieces of a discard, so that resets answer.
//!
//! `status` is all that sysfs needs for anything else. It nests inside every other lock.
//!
//! `io` is behind a gate, which is open only while a read or write has no rule to follow but
//! the capacity. Such I/O takes no lock. Whoever changes anything closes the gate first, under
//! `core`, and so waits for the I/O in flight. An erase owns the gate without `core`; while there
//! is a job, nobody else asks for the gate.

mod access;
mod command_log;
mod discard;
mod execute;
mod failure;
mod identify;
mod job;
mod logs;
mod make;
mod power;
mod smart;
mod state_file;
mod status;
#[cfg(secata_kunit)]
pub(crate) mod tests;

pub(crate) use execute::Completion;
pub(crate) use status::View;

use crate::{
    media::Eraser,
    model::{Defects, Reason, SecurityState, Spec, State},
    sys::{
        gate::Gate,
        log::RateLimit,
        task::{uptime, with_noio},
    },
};
use access::IoState;
use failure::StorageFailure;
use job::{EraseRecord, Job};
use kernel::{
    prelude::*,
    str::CString,
    sync::{
        atomic::{Atomic, AtomicFlag, Relaxed},
        Arc, CondVar, Mutex, MutexGuard,
    },
    time::Delta,
    workqueue::Work,
};
use state_file::StateFile;
use status::Status;

/// Something that the outside wants to know without asking.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    Security(SecurityState),
    /// The state in [`Drive::erase_status`] has changed.
    Erase,
    /// A sanitize has ended, with no command to report it.
    SanitizeEnded,
    /// A fault has cut the power during a sanitize, with no command to report it.
    PowerCut,
}

pub(crate) trait Observer: Send + Sync {
    /// Called with the drive locked, so it must not call back into it.
    fn notice(self: Arc<Self>, event: Event);
}

struct Core {
    powered: bool,
    /// Counts them, so that a command which released `core` can tell that there was one.
    resets: u64,
    state: State,
    defects: Arc<Defects>,
    job: Option<Job>,
    erase: EraseRecord,
    file: Option<StateFile>,
    observer: Option<Arc<dyn Observer>>,
    /// The security state that the observer last heard of.
    announced: SecurityState,
    /// The uptime up to which power-on time has been counted.
    counted_until: Delta,
}

type CoreGuard<'a> = MutexGuard<'a, Core>;

#[pin_data]
pub(crate) struct Drive {
    name: CString,
    #[pin]
    log_limit: RateLimit,
    spec: Spec,
    trims_slowly: bool,
    #[pin]
    core: Mutex<Core>,
    #[pin]
    status: Mutex<Status>,
    /// Whether a fault fails some commands. The fast path checks it, and leaves the gate to `core`.
    fails_commands: AtomicFlag,
    /// The resets and other changes that wait for `core`.
    waiting_changes: Atomic<u32>,
    /// Signalled when one of them has got it.
    #[pin]
    change_started: CondVar,
    /// Signalled when the job ends, is interrupted, or stops hanging.
    #[pin]
    job_changed: CondVar,
    #[pin]
    io: Gate<IoState>,
    eraser: Eraser,
    #[pin]
    job_work: Work<Self>,
}

impl Drive {
    pub(crate) fn name(&self) -> &CStr {
        &self.name
    }

    pub(crate) fn spec(&self) -> &Spec {
        &self.spec
    }

    #[cfg_attr(not(all(CONFIG_ATA, CONFIG_SATA_HOST)), allow(dead_code))]
    pub(crate) fn trims_slowly(&self) -> bool {
        self.trims_slowly
    }

    pub(crate) fn eraser(&self) -> &Eraser {
        &self.eraser
    }

    /// Changes the bad sectors. If `change` fails, or the result cannot be kept, nothing changes.
    pub(crate) fn change_defects<E: From<Error>>(
        &self,
        change: impl FnOnce(&mut Defects) -> Result<(), E>,
    ) -> Result<(), E> {
        self.with_io_drained(|core| {
            let mut defects = core.defects.try_clone()?;
            change(&mut defects)?;
            let state = core.state;
            Ok(self
                .commit(core, state, Some(defects))
                .map_err(Error::from)?)
        })
    }

    pub(crate) fn set_observer(&self, observer: Option<Arc<dyn Observer>>) {
        self.core.lock().observer = observer;
    }

    /// Whoever is woken by `event` finds the change made.
    fn announce(&self, core: &Core, event: Event) {
        self.publish(core);
        if let Some(observer) = &core.observer {
            observer.clone().notice(event);
        }
    }

    fn with_io_drained<R>(&self, change: impl FnOnce(&mut CoreGuard<'_>) -> R) -> R {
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

    /// Closes the gate, and brings SMART's counters up to date.
    fn drain_io(&self, core: &mut Core) {
        if core.job.is_none() {
            self.io
                .close()
                .collect_traffic(&self.spec, &mut core.state.health);
        }
        let seconds = (uptime() - core.counted_until).as_millis() / 1000;
        core.counted_until += Delta::from_secs(seconds);
        if core.powered {
            core.state.health.add_seconds(seconds.unsigned_abs());
        }
    }

    /// Ends a change: tells the observer, and opens the gate if I/O has no rule to follow.
    fn settle(&self, core: &mut Core) {
        self.publish(core);
        let security = core.state.security.state();
        if core::mem::replace(&mut core.announced, security) != security {
            self.announce(core, Event::Security(security));
        }
        // Without the write cache, each write to an image must be followed by a sync.
        let fast = core.powered
            && core.job.is_none()
            && (core.file.is_none() || core.state.settings.write_cache)
            && core.state.allows_fast_path()
            && core.defects.is_empty();
        if fast {
            let mut io = self.io.close();
            io.limit = self.spec.bytes(core.state.capacity.host());
            io.open();
        }
    }

    /// Adopts `state`, and `defects` if given, but only once they are durable.
    fn commit(
        &self,
        core: &mut Core,
        state: State,
        defects: Option<Defects>,
    ) -> Result<(), StorageFailure> {
        let defects = match defects {
            Some(defects) => Arc::new(defects, GFP_KERNEL)
                .map_err(|_| self.failed_to(fmt!("keep the bad sectors"), ENOMEM))?,
            None => core.defects.clone(),
        };
        if let Some(file) = &mut core.file {
            file.save(&self.spec, &state, &defects)
                .map_err(|error| self.failed_to(fmt!("save {}", &*file), error))?;
        }
        (core.state, core.defects) = (state, defects);
        Ok(())
    }

    /// Changes what the drive keeps through power loss. If that fails, nothing changes.
    fn change_durably(
        &self,
        core: &mut Core,
        change: impl FnOnce(&mut State) -> Result<(), Reason>,
    ) -> Result<(), Reason> {
        let mut state = core.state;
        change(&mut state)?;
        Ok(self.commit(core, state, None)?)
    }

    /// Saves counters and logs. Nothing depends on them, so a failure is only logged.
    fn save_quietly(&self, core: &mut Core) {
        let _ = self.change_durably(core, |_| Ok(()));
    }
}
