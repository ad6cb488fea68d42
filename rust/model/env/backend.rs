// SPDX-License-Identifier: GPL-2.0

//! What a model needs around it to be a drive.
//!
//! A failure of the storage is logged by whoever implements these, so the model only passes it on.

use crate::model::{
    AbortReason, Activity, Buffer, Faults, Heap, LogEvent, Provisioning, RangeError, Spec, State,
    SystemArea,
};
use core::{fmt, ops::Range};

/// The medium, as the drive reaches it for its own ends. It is counted in bytes, and every range is
/// made of whole blocks of 512. The [`Spare`](crate::model::features::spare::Spare) area follows the
/// last sector, and no range lies in both.
pub trait Storage {
    fn load(&mut self, offset: u64, bytes: &mut [u8]) -> Result<(), AbortReason>;

    fn store(&mut self, offset: u64, bytes: &[u8]) -> Result<(), AbortReason>;

    /// Steps over the front of `bytes` for as long as it is known to be zeros without a read, and
    /// returns where that ends. More zeros may follow. `bytes` must not be empty.
    fn blank_end(&mut self, bytes: Range<u64>) -> Result<u64, AbortReason>;

    /// Makes the front of `bytes` read as zeros, and takes that off `bytes`.
    fn zero_some(
        &mut self,
        bytes: &mut Range<u64>,
        provisioning: Provisioning,
    ) -> Result<(), AbortReason>;
}

/// The medium, as the host's commands reach it. While there is a job, the model leaves it to the
/// eraser.
pub trait Medium: Storage {
    type Buffer<'a>: Buffer;

    fn read(&mut self, bytes: Range<u64>, to: &mut Self::Buffer<'_>) -> Result<(), AbortReason>;

    fn write(&mut self, bytes: Range<u64>, from: &mut Self::Buffer<'_>) -> Result<(), AbortReason>;

    /// Writes `sector`, a logical one, all over the front of `bytes`, and takes that off `bytes`.
    fn repeat_some(&mut self, bytes: &mut Range<u64>, sector: &[u8]) -> Result<(), AbortReason>;

    /// Whether long work should pause, because a reset or another change waits for the drive.
    fn should_yield(&self) -> bool;

    /// Makes `bytes` durable, or all that was written. Either way, the spare area becomes durable too.
    fn sync(&mut self, bytes: Option<Range<u64>>) -> Result<(), AbortReason>;

    /// Serves FLUSH CACHE. It makes all writes durable, and also fails if one since the last flush
    /// was lost.
    fn flush(&mut self) -> Result<(), AbortReason>;
}

/// The bytes of Opal's MBR table. The model reads and writes them only while it has a table.
pub trait MbrTable {
    /// Makes a table of zeros, in the place of any that is left over.
    fn create_table(&mut self) -> Result<(), AbortReason>;

    fn read_table(&mut self, offset: u64, bytes: &mut [u8]) -> Result<(), AbortReason>;

    /// Returns when the bytes are durable.
    fn write_table(&mut self, offset: u64, bytes: &[u8]) -> Result<(), AbortReason>;

    /// Frees the table's storage. Nothing depends on that, so a failure is only logged.
    fn remove_table(&mut self);
}

/// Where the state goes that outlasts the power.
pub trait StateStore<H: Heap> {
    type Error: Into<AbortReason>;

    /// Returns when the state is durable. After a failure, what was saved before still stands.
    fn save(&mut self, spec: &Spec, state: &State, area: &SystemArea<H>)
        -> Result<(), Self::Error>;

    /// Logs that there is no room for the model to do `action`.
    fn no_room(&mut self, action: fmt::Arguments<'_>, cause: RangeError) -> Self::Error;
}

/// The controls of whatever carries out a [`Job`](crate::model::erase::job::Job).
pub trait EraseControl {
    /// Starts a worker on the model's job, at `position` in its sweep.
    fn start_erase(&mut self, position: u64);

    /// Tells the worker to end the job as soon as it can.
    fn stop_erase(&mut self);

    /// Tells the job, and the commands that wait for it, of a reset.
    fn wake_erase(&mut self);

    /// Forgets how far the last job got.
    fn rewind_erase(&mut self);

    /// How far the running or last job has got in its sweep.
    fn erase_position(&self) -> u64;

    /// The limit on an erase, in MiB a second. 0 is no limit.
    fn erase_rate(&self) -> u32;
}

/// The faults that a user has set, and the log, the counters and the last abort that the user can read.
pub trait Diagnostics {
    fn faults(&self) -> Faults;

    fn change_faults(&mut self, change: impl FnOnce(&mut Faults));

    fn log_event(&mut self, event: LogEvent);

    fn activity(&mut self) -> &mut Activity;

    fn set_last_abort(&mut self, reason: AbortReason);
}

pub trait Backend<H: Heap>: Medium + MbrTable + StateStore<H> + EraseControl + Diagnostics {}

impl<H: Heap, B: Medium + MbrTable + StateStore<H> + EraseControl + Diagnostics> Backend<H> for B {}
