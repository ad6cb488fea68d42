// SPDX-License-Identifier: GPL-2.0

//! The media, the state file and the erase worker, as the model's backend.

use super::{
    failure::StorageFailure, locks::Core, mbr_table::TableStorage, state_file::StateFile,
    storage::OwnsMedia, Drive,
};
use crate::{
    model::{
        AbortReason, Activity, Diagnostics, EraseControl, Faults, LogEvent, MbrTable, Medium,
        Model, RangeError, Spec, State, StateStore, SystemArea,
    },
    sys::{block::Context, buffer::Data, heap::Kernel},
};
use core::ops::Range;
use kernel::{
    fmt,
    prelude::*,
    sync::{atomic::Relaxed, Arc},
};

/// The model's way to the storage and the eraser. It borrows from the [`Core`], so it exists only
/// under that lock.
pub(super) struct Backend<'a> {
    drive: &'a Arc<Drive>,
    file: Option<&'a mut StateFile>,
    mbr_table: &'a mut Option<TableStorage>,
    activity: &'a mut Activity,
}

impl Drive {
    pub(super) fn model_and_backend<'a>(
        self: &'a Arc<Self>,
        core: &'a mut Core,
    ) -> (&'a mut Model<Kernel>, Backend<'a>) {
        let backend = Backend {
            drive: self,
            file: core.file.as_mut(),
            mbr_table: &mut core.mbr_table,
            activity: &mut core.activity,
        };
        (&mut core.model, backend)
    }

    /// Makes `bytes` durable, or all that was written.
    pub(super) fn sync(&self, bytes: Option<Range<u64>>) -> Result<(), StorageFailure> {
        let mut io = self.io.close();
        let synced = io.spare.as_ref().map_or(Ok(()), |spare| spare.sync(None));
        synced.and(io.media.sync(bytes)).map_err(|error| {
            io.lost_writes = Some(error);
            self.failed_to(fmt!("flush the image"), error)
        })
    }
}

impl OwnsMedia for Backend<'_> {
    fn drive(&self) -> &Drive {
        self.drive
    }
}

impl Medium for Backend<'_> {
    type Buffer<'a> = Data<'a>;

    fn read(&mut self, bytes: Range<u64>, to: &mut Data<'_>) -> Result<(), AbortReason> {
        let Data::In(sink) = to else {
            return Err(AbortReason::Malformed);
        };
        self.drive.on_storage("read", bytes, |media, place| {
            media.read(place, sink, Context::Worker)
        })
    }

    fn write(&mut self, bytes: Range<u64>, from: &mut Data<'_>) -> Result<(), AbortReason> {
        let Data::Out(source) = from else {
            return Err(AbortReason::Malformed);
        };
        self.drive
            .on_storage("write", bytes, |media, place| media.write(place, source))
    }

    fn repeat_some(&mut self, bytes: &mut Range<u64>, sector: &[u8]) -> Result<(), AbortReason> {
        self.drive.on_storage("write", bytes.clone(), |media, _| {
            media.repeat_some(bytes, sector, &|| self.should_yield())
        })
    }

    fn should_yield(&self) -> bool {
        self.drive.is_awaited()
    }

    fn sync(&mut self, bytes: Option<Range<u64>>) -> Result<(), AbortReason> {
        Ok(self.drive.sync(bytes)?)
    }

    fn flush(&mut self) -> Result<(), AbortReason> {
        let synced = self.drive.sync(None);
        let lost = self.drive.io.close().lost_writes.take();
        synced?;
        match lost {
            Some(error) => {
                let action = fmt!("flush writes that an earlier sync lost");
                Err(self.drive.failed_to(action, error).into())
            }
            None => Ok(()),
        }
    }
}

impl Backend<'_> {
    fn with_table(
        &mut self,
        verb: &str,
        work: impl FnOnce(&mut TableStorage) -> Result,
    ) -> Result<(), AbortReason> {
        let done = self.mbr_table.as_mut().ok_or(ENOENT).and_then(work);
        Ok(done.map_err(|error| self.drive.failed_to(fmt!("{verb} its shadow MBR"), error))?)
    }
}

impl MbrTable for Backend<'_> {
    fn create_table(&mut self) -> Result<(), AbortReason> {
        *self.mbr_table = None;
        let table = match &mut self.file {
            Some(file) => file.create_table().map(TableStorage::File),
            None => TableStorage::in_ram(self.drive.budget.clone()),
        };
        let failed = |error| self.drive.failed_to(fmt!("make its shadow MBR"), error);
        *self.mbr_table = Some(table.map_err(failed)?);
        Ok(())
    }

    fn read_table(&mut self, offset: u64, bytes: &mut [u8]) -> Result<(), AbortReason> {
        self.with_table("read", |table| table.read(offset, bytes))
    }

    fn write_table(&mut self, offset: u64, bytes: &[u8]) -> Result<(), AbortReason> {
        self.with_table("write", |table| table.write(offset, bytes))
    }

    fn remove_table(&mut self) {
        *self.mbr_table = None;
        if let Some(Err(error)) = self.file.as_mut().map(|file| file.remove_table()) {
            self.drive.failed_to(fmt!("remove its shadow MBR"), error);
        }
    }
}

impl StateStore<Kernel> for Backend<'_> {
    type Error = StorageFailure;

    fn save(
        &mut self,
        spec: &Spec,
        state: &State,
        area: &SystemArea<Kernel>,
    ) -> Result<(), StorageFailure> {
        let Some(file) = &mut self.file else {
            return Ok(());
        };
        file.save(spec, state, area)
            .map_err(|error| self.drive.failed_to(fmt!("save {}", &**file), error))
    }

    fn no_room(&mut self, action: fmt::Arguments<'_>, cause: RangeError) -> StorageFailure {
        self.drive.failed_to(action, cause.into())
    }
}

impl EraseControl for Backend<'_> {
    fn start_erase(&mut self, position: u64) {
        self.drive.eraser.prepare(position);
        // The last job has run, or there would still be one, so the work is not pending. It begins
        // by taking `core`, and so does nothing before this change has been settled.
        self.drive.eraser.queue().enqueue(self.drive.clone());
    }

    fn stop_erase(&mut self) {
        self.drive.eraser.stop();
        self.drive.job_changed.notify_all();
    }

    fn wake_erase(&mut self) {
        self.drive.job_changed.notify_all();
    }

    fn rewind_erase(&mut self) {
        self.drive.eraser.prepare(0);
    }

    fn erase_position(&self) -> u64 {
        self.drive.eraser.position()
    }

    fn erase_rate(&self) -> u32 {
        self.drive.eraser.rate_limit_mb.load(Relaxed)
    }
}

impl Diagnostics for Backend<'_> {
    fn faults(&self) -> Faults {
        self.drive.faults()
    }

    fn change_faults(&mut self, change: impl FnOnce(&mut Faults)) {
        self.drive.change_faults(change);
    }

    fn log_event(&mut self, event: LogEvent) {
        self.drive.status.lock().command_log.push(event);
    }

    fn activity(&mut self) -> &mut Activity {
        self.activity
    }

    fn set_last_abort(&mut self, reason: AbortReason) {
        self.drive.status.lock().last_abort = Some(reason);
    }
}
