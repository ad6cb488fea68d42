// SPDX-License-Identifier: GPL-2.0

//! The simulator, for the model's tests.

use crate::{
    model::{
        ata::Reset,
        erase::job::EraseStatus,
        tests::{checks::*, test_drive::TestDrive},
        AbortReason, Activity, AtaDrive, Defect, DefectList, DriveConfig, Faults, Model, State,
    },
    sim::{
        platform::Userspace,
        simulator::{BlockingSimulator, Simulator},
    },
};
use std::ops::Range;

impl TestDrive for BlockingSimulator {
    fn make(config: &DriveConfig) -> Result<Self> {
        check_ok(Simulator::new(check_ok(config.build(0))?)).map(Self::from)
    }

    fn ata(&self) -> &impl AtaDrive {
        self
    }

    fn power_on(&self) -> Result {
        self.inner.borrow_mut().power_on();
        Ok(())
    }

    fn power_off(&self) {
        self.inner.borrow_mut().power_off();
    }

    fn reset(&self, reset: Reset) -> Result {
        check(self.inner.borrow_mut().reset(reset))
    }

    fn wake_from_suspend(&self) -> Result {
        check(self.inner.borrow_mut().wake_from_suspend())
    }

    fn model(&self) -> Model<Userspace> {
        self.inner.borrow().model.snapshot()
    }

    fn set_state(&self, state: State) {
        self.inner.borrow_mut().model.set_state(state);
    }

    fn last_abort(&self) -> Option<AbortReason> {
        self.inner.borrow().backend.last_abort
    }

    fn activity(&self) -> Activity {
        self.inner.borrow().backend.activity
    }

    fn change_faults(&self, change: impl FnOnce(&mut Faults)) {
        change(&mut self.inner.borrow_mut().backend.faults);
    }

    fn add_defects(&self, list: DefectList, sectors: Range<u64>) -> Result {
        let Simulator { model, backend, .. } = &mut *self.inner.borrow_mut();
        let mut area = check_ok(model.area().try_clone())?;
        check_ok(area.defects_mut(list).set(sectors, Some(Defect::Worn)))?;
        check_ok(model.set_area(backend, area))
    }

    fn fill_spare(&self) -> Result {
        check_ok(self.inner.borrow_mut().fill_spare())
    }

    fn erase_status(&self) -> EraseStatus {
        let inner = self.inner.borrow();
        inner.model.erase_status(inner.backend.erase_position)
    }

    fn set_erase_rate(&self, mib_per_second: u32) {
        self.inner.borrow_mut().backend.erase_rate = mib_per_second;
    }

    fn set_erase_position(&self, position: u64) {
        self.inner.borrow_mut().backend.erase_position = position;
    }

    fn wait_for_job(&self) {
        self.inner.borrow_mut().work(100);
    }

    fn read_medium(&self, offset: u64, bytes: &mut [u8; 512]) -> Result {
        *bytes = self.inner.borrow().backend.sectors.read(offset);
        Ok(())
    }

    fn write_medium(&self, offset: u64, bytes: &[u8; 512]) -> Result {
        self.inner.borrow_mut().backend.sectors.write(offset, bytes);
        Ok(())
    }

    fn fast_path_reads(&self, offset: u64) -> bool {
        let Simulator { model, backend, .. } = &*self.inner.borrow();
        let limit = model.fast_path_limit(false);
        limit.is_some_and(|limit| offset + 512 <= limit) && !backend.faults.close_fast_path()
    }
}
