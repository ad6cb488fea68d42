// SPDX-License-Identifier: GPL-2.0

//! The model of one drive: what it holds, what it shows, and how a change is made to last.

use crate::model::{
    ata::{bit, Block},
    erase::job::{EraseRecord, EraseStatus, Job, JobKind},
    features::{
        media::{Unmapped, WriteCache},
        opal::{ComId, Geometry, Locks, Source},
        sanitize::{Phase, SanitizeHistory, SanitizeStatus},
        smart::health,
        spare::Spare,
    },
    identity::identify,
    AbortReason, DefectList, Defects, NoMemory, PersistentState, Platform, Spec, State, StateStore,
    SystemArea,
};

/// What a read of the first sector finds, and so a scan for partitions.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum FirstSector {
    Medium,
    ShadowMbr,
    Refused,
}

/// What an attachment that caches the medium must keep up with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct View {
    pub sectors: u64,
    /// Whether the drive takes reads at all. Opal may still refuse some.
    pub readable: bool,
    pub first_sector: FirstSector,
    pub locks: Locks,
    /// Whether it takes 48-bit commands, which DCO may have taken away.
    pub lba48: bool,
    /// Changes whenever an erase starts or ends.
    pub generation: u64,
    /// Changes with each SCT WRITE SAME, each write to the shadow MBR, and each loss of power that
    /// brings old data back. Like an erase, they change what the host reads without passing through
    /// its cache.
    pub overwrites: u64,
}

/// One drive, without its sector data. Nothing here waits: whoever owns it does that, between calls.
pub struct Model<P: Platform> {
    pub(in crate::model) spec: Spec,
    pub(in crate::model) powered: bool,
    /// Counts the resets, so that a command which paused can tell that there was one.
    pub(in crate::model) resets: u64,
    pub(in crate::model) overwrites: u64,
    pub(in crate::model) state: State,
    pub(in crate::model) area: P::Shared<SystemArea<P>>,
    /// What WRITE BUFFER has left since power-on.
    pub(in crate::model) buffer: Option<P::Shared<Block>>,
    pub(in crate::model) spare: Spare,
    pub(in crate::model) unmapped: Unmapped<P>,
    pub(in crate::model) write_cache: WriteCache<P>,
    pub(in crate::model) com_id: ComId<P>,
    pub(in crate::model) job: Option<Job>,
    pub(in crate::model) erase: EraseRecord,
    pub(in crate::model) sanitize_history: SanitizeHistory,
}

impl<P: Platform> Model<P> {
    /// A drive that is switched off.
    pub fn new(persistent: PersistentState<P>) -> Result<Self, NoMemory> {
        Ok(Self {
            spec: persistent.spec,
            powered: false,
            resets: 0,
            overwrites: 0,
            state: persistent.state,
            area: P::share(persistent.area)?,
            buffer: None,
            spare: Spare::new(&persistent.spec),
            unmapped: Unmapped::default(),
            write_cache: WriteCache::default(),
            com_id: ComId::default(),
            job: None,
            erase: EraseRecord::default(),
            sanitize_history: SanitizeHistory::default(),
        })
    }

    /// A copy that is only to be looked at. It lacks what only reads and writes need.
    pub fn snapshot(&self) -> Self {
        Self {
            area: self.area.clone(),
            buffer: self.buffer.clone(),
            unmapped: Unmapped::default(),
            write_cache: WriteCache::default(),
            com_id: self.com_id.clone(),
            ..*self
        }
    }

    pub fn spec(&self) -> &Spec {
        &self.spec
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    /// Puts the drive in `state` without any command, for a test.
    #[cfg(any(test, secata_kunit))]
    pub fn set_state(&mut self, state: State) {
        self.state = state;
    }

    pub fn area(&self) -> &P::Shared<SystemArea<P>> {
        &self.area
    }

    pub fn bad_sectors(&self) -> &Defects<P> {
        self.area.defects(DefectList::Bad)
    }

    pub fn is_powered(&self) -> bool {
        self.powered
    }

    pub fn job(&self) -> Option<Job> {
        self.job
    }

    /// Whether an ERASE UNIT is running. No other command may start until it has ended.
    pub fn is_erasing(&self) -> bool {
        self.job.is_some_and(|job| job.kind == JobKind::EraseUnit)
    }

    pub fn is_changing_key(&self) -> bool {
        self.job.is_some_and(|job| job.kind == JobKind::KeyChange)
    }

    pub fn has_session(&self) -> bool {
        self.com_id.session.is_some()
    }

    pub(in crate::model) fn geometry(&self) -> Geometry {
        Geometry {
            sector_size: self.spec.sector_size,
            sectors: self.spec.sectors,
            visible: self.state.capacity.host(),
        }
    }

    /// How the running or last erase stands, if its sweep has reached `position`.
    pub fn erase_status(&self, position: u64) -> EraseStatus {
        self.erase.status(&self.spec, position)
    }

    /// How the last sanitize stands, if its sweep has reached `position`.
    pub fn sanitize_status(&self, position: u64) -> SanitizeStatus {
        match self.state.sanitize.phase {
            Phase::Running(_) => SanitizeStatus::Running {
                progress: self.erase.progress(position),
            },
            Phase::Failed if self.state.sanitize.media_refusal().is_some() => {
                SanitizeStatus::Failed
            }
            Phase::Idle | Phase::Succeeded | Phase::Failed => SanitizeStatus::Idle,
        }
    }

    pub fn sanitize_history(&self) -> SanitizeHistory {
        self.sanitize_history
    }

    /// What IDENTIFY DEVICE would return with erases limited to `erase_rate` MiB a second. No
    /// command is sent.
    pub fn identity(&self, erase_rate: u32) -> Block {
        let template = self.area.identify();
        identify(
            Block(*template.unwrap_or(&self.spec.profile.template.0)),
            &self.spec,
            &self.state,
            erase_rate,
        )
    }

    pub fn view(&self) -> View {
        let readable = self.powered && self.state.media_refusal().is_none();
        let locking = &self.state.opal.locking;
        View {
            sectors: self.state.capacity.host(),
            readable,
            first_sector: match locking.admit_read(self.geometry(), 0..1) {
                Ok(Source::Medium) if readable => FirstSector::Medium,
                Ok(Source::MbrTable) if readable => FirstSector::ShadowMbr,
                _ => FirstSector::Refused,
            },
            locks: locking.locks(),
            lba48: self.state.supported(&self.spec).has(bit::LBA48),
            generation: self.erase.generation(),
            overwrites: self.overwrites,
        }
    }

    /// Whether an attachment may read the medium of its own accord. It may not if the drive is off,
    /// or if the read would come between two commands that belong together, or wait for an erase.
    pub fn is_at_rest(&self) -> bool {
        let mid_sequence = self.state.previous.is_some() && self.state.media_refusal().is_none();
        self.powered && !mid_sequence && !self.is_erasing() && !self.is_changing_key()
    }

    /// How many bytes may be read and written without the model. `None` if the model might refuse
    /// such a request, or be changed by it. `needs_sync` is whether a write to the medium is
    /// durable only after a sync.
    pub fn fast_path_limit(&self, needs_sync: bool) -> Option<u64> {
        let open = self.powered
            && self.job.is_none()
            && (self.state.settings.write_cache || !needs_sync)
            && self.state.allows_fast_path()
            && self.area.defects.iter().all(Defects::is_empty)
            && self.unmapped.is_empty()
            && self.write_cache.is_empty()
            && !self.retires_every_write();
        open.then(|| self.spec.bytes(self.state.capacity.host()))
    }

    /// Adds bytes that were moved to SMART's counters.
    pub fn count_traffic(&mut self, read: u64, written: u64) {
        let counters = &mut self.state.health;
        health::add(&mut counters.sectors_read, self.spec.sectors_in(read));
        health::add(&mut counters.sectors_written, self.spec.sectors_in(written));
    }

    /// Lets idle time pass, which counts for SMART's hours and for the standby timer.
    pub fn pass_time(&mut self, seconds: u64) {
        self.pass_busy_time(seconds);
        if self.powered && self.job.is_none() {
            self.state.spindle.idle_for(seconds);
            // A drive writes its cache out before it stops.
            if self.state.spindle.is_stopped() {
                self.write_cache.clear();
            }
        }
    }

    /// Lets the time pass that a command or a job took. The standby timer does not count it.
    pub fn pass_busy_time(&mut self, seconds: u64) {
        if self.powered {
            self.state.health.add_seconds(seconds);
        }
    }

    /// Replaces the system area. If the new one cannot be saved, nothing changes.
    pub fn set_area<S: StateStore<P>>(
        &mut self,
        store: &mut S,
        area: SystemArea<P>,
    ) -> Result<(), S::Error> {
        self.commit(store, None, Some(area))
    }

    /// Saves the drive with the new `state` and `area`, and adopts them only if that succeeds.
    /// `None` keeps the present one.
    pub(in crate::model) fn commit<S: StateStore<P>>(
        &mut self,
        store: &mut S,
        state: Option<&State>,
        area: Option<SystemArea<P>>,
    ) -> Result<(), S::Error> {
        let area = match area {
            Some(area) => P::share(area).map_err(|cause| {
                store.no_room(format_args!("keep its bad sectors and logs"), cause.into())
            })?,
            None => self.area.clone(),
        };
        store.save(&self.spec, state.unwrap_or(&self.state), &area)?;
        if let Some(state) = state {
            self.state = *state;
        }
        self.area = area;
        Ok(())
    }

    /// Changes what the drive keeps through power loss. If that fails, nothing changes.
    #[inline(never)]
    pub(in crate::model) fn change_durably(
        &mut self,
        store: &mut impl StateStore<P>,
        change: impl FnOnce(&mut State) -> Result<(), AbortReason>,
    ) -> Result<(), AbortReason> {
        let mut state = self.state;
        change(&mut state)?;
        self.commit(store, Some(&state), None).map_err(Into::into)
    }

    /// Saves counters and logs. Nothing depends on them, so a failure is only logged.
    pub(in crate::model) fn save_quietly(&mut self, store: &mut impl StateStore<P>) {
        let _ = self.commit(store, None, None);
    }
}
