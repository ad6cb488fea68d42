// SPDX-License-Identifier: GPL-2.0

//! The model's backend in the simulator: all in memory, and failing on request.

use super::{buffer::SliceBuffer, platform::Userspace, sectors::Sectors};
use crate::model::{
    features::opal::MethodRecord, state_format, AbortReason, Activity, Buffer, Diagnostics,
    Direction, EraseControl, Faults, Fill, LogEvent, MbrTable, Medium, Provisioning, RangeError,
    Spec, State, StateStore, Storage, SystemArea,
};
use std::{collections::BTreeMap, fmt, ops::Range};

/// What one call of [`Storage::zero_some`] does at least, if there is so much.
const ZEROING_PIECE: u64 = 256 << 10;
/// The most that one write same may store, as `ram_limit_mb` bounds it in the module.
const REPEAT_LIMIT: u64 = 1 << 20;

#[derive(Default)]
pub struct SimulatedBackend {
    pub sectors: Sectors,
    /// Counts the reads that were served.
    pub reads: u64,
    /// What was last saved.
    pub state_file: Vec<u8>,
    /// The bytes of the MBR table that were written, while there is one.
    pub mbr_table: Option<BTreeMap<u64, u8>>,
    pub faults: Faults,
    pub last_event: Option<LogEvent>,
    pub last_method: Option<MethodRecord>,
    pub last_abort: Option<AbortReason>,
    pub activity: Activity,
    pub erase_rate: u32,
    pub erase_position: u64,
    /// Whether a change is waiting for the drive.
    pub change_waits: bool,
    /// The storage fails once for this reason, after that many more calls that succeed.
    pub failure: Option<(AbortReason, u8)>,
    pub(crate) erase_stopped: bool,
    /// From the start of a job until the simulator has finished it.
    pub(crate) erase_owns_medium: bool,
}

impl SimulatedBackend {
    /// Stands for one call to the storage.
    pub(crate) fn storage_call(&mut self) -> Result<(), AbortReason> {
        let Some((reason, calls)) = self.failure else {
            return Ok(());
        };
        self.failure = calls.checked_sub(1).map(|calls| (reason, calls));
        self.failure.map(drop).ok_or(reason)
    }

    fn medium_call(&mut self) -> Result<(), AbortReason> {
        // In the module, a call during a job would deadlock: it would wait for the erase, which
        // waits for the drive's lock.
        assert!(
            !self.erase_owns_medium,
            "the model used the medium during a job"
        );
        self.storage_call()
    }

    fn fill_some(&mut self, bytes: &mut Range<u64>, fill: Fill) -> Result<(), AbortReason> {
        self.medium_call()?;
        // Half of a long range, so that 256 TiB take few calls.
        let piece = ZEROING_PIECE.max((bytes.end - bytes.start) / 1024 * 512);
        let end = bytes.end.min(bytes.start + piece);
        self.sectors.fill(bytes.start..end, fill);
        bytes.start = end;
        Ok(())
    }
}

impl Storage for SimulatedBackend {
    fn load(&mut self, offset: u64, bytes: &mut [u8]) -> Result<(), AbortReason> {
        self.medium_call()?;
        for (offset, block) in (offset..).step_by(512).zip(bytes.chunks_mut(512)) {
            block.copy_from_slice(&self.sectors.read(offset));
        }
        Ok(())
    }

    fn store(&mut self, offset: u64, bytes: &[u8]) -> Result<(), AbortReason> {
        self.medium_call()?;
        for (offset, block) in (offset..).step_by(512).zip(bytes.chunks(512)) {
            self.sectors
                .write(offset, block.try_into().expect("a part of a block"));
        }
        Ok(())
    }

    fn blank_end(&mut self, bytes: Range<u64>) -> Result<u64, AbortReason> {
        self.medium_call()?;
        Ok(self.sectors.blank_end(bytes))
    }

    fn zero_some(&mut self, bytes: &mut Range<u64>, _: Provisioning) -> Result<(), AbortReason> {
        self.fill_some(bytes, Fill::Zeros)
    }
}

impl Medium for SimulatedBackend {
    type Buffer<'a> = SliceBuffer<'a>;

    fn read(&mut self, bytes: Range<u64>, to: &mut SliceBuffer<'_>) -> Result<(), AbortReason> {
        self.medium_call()?;
        self.reads += 1;
        for offset in bytes.step_by(512) {
            to.put(&self.sectors.read(offset));
        }
        Ok(())
    }

    fn write(&mut self, bytes: Range<u64>, from: &mut SliceBuffer<'_>) -> Result<(), AbortReason> {
        self.medium_call()?;
        for offset in bytes.step_by(512) {
            let mut sector = [0; 512];
            from.take(&mut sector);
            self.sectors.write(offset, &sector);
        }
        Ok(())
    }

    fn repeat_some(&mut self, bytes: &mut Range<u64>, sector: &[u8]) -> Result<(), AbortReason> {
        match Fill::repeating(sector) {
            Some(fill) => self.fill_some(bytes, fill),
            None if bytes.end - bytes.start > REPEAT_LIMIT => Err(AbortReason::NoSpace),
            None => {
                let first = bytes.start..bytes.start + sector.len() as u64;
                self.write(
                    first.clone(),
                    &mut SliceBuffer::new(&mut sector.to_vec(), Direction::Out),
                )?;
                bytes.start = first.end;
                Ok(())
            }
        }
    }

    fn should_yield(&self) -> bool {
        self.change_waits
    }

    fn sync(&mut self, _: Option<Range<u64>>) -> Result<(), AbortReason> {
        self.medium_call()
    }

    fn flush(&mut self) -> Result<(), AbortReason> {
        self.medium_call()
    }
}

impl MbrTable for SimulatedBackend {
    fn create_table(&mut self) -> Result<(), AbortReason> {
        self.storage_call()?;
        self.mbr_table = Some(BTreeMap::new());
        Ok(())
    }

    fn read_table(&mut self, offset: u64, bytes: &mut [u8]) -> Result<(), AbortReason> {
        self.storage_call()?;
        bytes.fill(0);
        // A state file may have been loaded without its table, which is then as if it were empty.
        let table = self.mbr_table.get_or_insert_default();
        for (at, byte) in table.range(offset..offset + bytes.len() as u64) {
            bytes[(at - offset) as usize] = *byte;
        }
        Ok(())
    }

    fn write_table(&mut self, offset: u64, bytes: &[u8]) -> Result<(), AbortReason> {
        self.storage_call()?;
        let table = self.mbr_table.get_or_insert_default();
        table.extend((offset..).zip(bytes.iter().copied()));
        Ok(())
    }

    fn remove_table(&mut self) {
        self.mbr_table = None;
    }
}

impl StateStore<Userspace> for SimulatedBackend {
    type Error = AbortReason;

    fn save(
        &mut self,
        spec: &Spec,
        state: &State,
        area: &SystemArea<Userspace>,
    ) -> Result<(), AbortReason> {
        let bytes =
            state_format::encode(spec, state, area).map_err(|_| AbortReason::StorageError)?;
        self.storage_call()?;
        self.state_file = bytes;
        Ok(())
    }

    fn no_room(&mut self, _: fmt::Arguments<'_>, cause: RangeError) -> AbortReason {
        match cause {
            RangeError::TooMany => AbortReason::NoSpace,
            RangeError::NoMemory => AbortReason::StorageError,
        }
    }
}

impl EraseControl for SimulatedBackend {
    fn start_erase(&mut self, position: u64) {
        assert!(!self.erase_owns_medium, "the model started a second job");
        self.erase_owns_medium = true;
        (self.erase_position, self.erase_stopped) = (position, false);
    }

    fn stop_erase(&mut self) {
        self.erase_stopped = true;
    }

    /// The simulator looks at the job each time that it is told to work.
    fn wake_erase(&mut self) {}

    fn rewind_erase(&mut self) {
        (self.erase_position, self.erase_stopped) = (0, false);
    }

    fn erase_position(&self) -> u64 {
        self.erase_position
    }

    fn erase_rate(&self) -> u32 {
        self.erase_rate
    }
}

impl Diagnostics for SimulatedBackend {
    fn faults(&self) -> Faults {
        self.faults
    }

    fn change_faults(&mut self, change: impl FnOnce(&mut Faults)) {
        change(&mut self.faults);
    }

    fn log_event(&mut self, event: LogEvent) {
        self.last_event = Some(event);
        if let LogEvent::Method(record) = event {
            self.last_method = Some(record);
        }
    }

    fn activity(&mut self) -> &mut Activity {
        &mut self.activity
    }

    fn set_last_abort(&mut self, reason: AbortReason) {
        self.last_abort = Some(reason);
    }
}
