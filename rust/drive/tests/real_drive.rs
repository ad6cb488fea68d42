// SPDX-License-Identifier: GPL-2.0

//! A drive in RAM with no attachment, for the model's tests.

use crate::{
    drive::Drive,
    media::{Budget, ErasePool, Eraser, Pause},
    model::{
        ata::Reset,
        erase::job::EraseStatus,
        tests::{checks::MIB, test_drive::TestDrive},
        AbortReason, Activity, AtaDrive, Defect, DefectList, DriveConfig, Faults, Model, State,
    },
    sys::{
        block::Context,
        buffer::{Data, Sink, Source},
        heap::Kernel,
        wipe::Wiper,
        workqueue::flush,
    },
};
use core::ops::Range;
use kernel::{
    prelude::*,
    sync::{atomic::Relaxed, Arc},
};

// The model's tests, which are public in its library, have it in their interface.
#[allow(unreachable_pub)]
pub struct RealDrive(Arc<Drive>);

impl TestDrive for RealDrive {
    fn make(config: &DriveConfig) -> Result<Self> {
        // Far less than any capacity, so that an erase which allocates it fails.
        let budget = Budget::new(MIB as usize)?;
        let eraser = Eraser::new(ErasePool::new(Wiper::fastest())?, Pause::new()?);
        Drive::new(c"test".try_into()?, config, None, eraser, budget)
            .map(Self)
            .map_err(|refusal| refusal.report(fmt!("test")))
    }

    fn ata(&self) -> &impl AtaDrive {
        &self.0
    }

    fn power_on(&self) -> Result {
        let switched = self.0.power_on();
        switched.map_err(|refusal| refusal.report(fmt!("test")))
    }

    fn power_off(&self) {
        self.0.power_off();
    }

    fn reset(&self, reset: Reset) -> Result {
        self.0.reset(reset)
    }

    fn wake_from_suspend(&self) -> Result {
        self.0.wake_from_suspend()
    }

    fn model(&self) -> Model<Kernel> {
        self.0.status.lock().snapshot.snapshot()
    }

    fn set_state(&self, state: State) {
        self.0.with_io_drained(|core| core.model.set_state(state));
    }

    fn last_abort(&self) -> Option<AbortReason> {
        self.0.last_abort()
    }

    fn activity(&self) -> Activity {
        self.0.activity()
    }

    fn change_faults(&self, change: impl FnOnce(&mut Faults)) {
        self.0.change_faults(change);
    }

    fn add_defects(&self, list: DefectList, sectors: Range<u64>) -> Result {
        self.0.change_defects(
            list,
            |defects| Ok(defects.set(sectors, Some(Defect::Worn))?),
        )
    }

    fn fill_spare(&self) -> Result {
        self.0
            .fill_spare()
            .map_err(|refusal| refusal.report(fmt!("test")))
    }

    fn erase_status(&self) -> EraseStatus {
        self.0.erase_status()
    }

    fn set_erase_rate(&self, mib_per_second: u32) {
        self.0.eraser.rate_limit_mb.store(mib_per_second, Relaxed);
    }

    fn set_erase_position(&self, position: u64) {
        self.0.eraser.prepare(position);
    }

    fn wait_for_job(&self) {
        flush(&self.0.job_work);
    }

    fn read_medium(&self, offset: u64, bytes: &mut [u8; 512]) -> Result {
        self.0.read_medium(offset, bytes)
    }

    fn write_medium(&self, offset: u64, bytes: &[u8; 512]) -> Result {
        self.0.with_io_drained(|_| {
            let mut io = self.0.io.close();
            let (media, place) = io.locate(&(offset..offset + 512));
            media.write(place, &mut Source::new(bytes))
        })
    }

    fn fast_path_reads(&self, offset: u64) -> bool {
        let mut bytes = [0; 512];
        let mut data = Data::In(Sink::new(&mut bytes));
        self.0
            .try_fast_path(offset..offset + 512, &mut data, Context::Submitter)
    }
}
