// SPDX-License-Identifier: GPL-2.0

//! What the tests need of a drive, besides its commands.

use super::checks::Result;
use crate::{
    model::{
        ata::Reset, erase::job::EraseStatus, AbortReason, Activity, AtaDrive, DefectList,
        DriveConfig, Faults, Model, State,
    },
    testing::TestPlatform,
};
use core::ops::Range;

pub trait TestDrive: Sized {
    /// Makes one that is switched off.
    fn make(config: &DriveConfig) -> Result<Self>;

    fn ata(&self) -> &impl AtaDrive;

    fn power_on(&self) -> Result;

    fn power_off(&self);

    fn reset(&self, reset: Reset) -> Result;

    fn wake_from_suspend(&self) -> Result;

    /// A copy, as it is now.
    fn model(&self) -> Model<TestPlatform>;

    fn set_state(&self, state: State);

    fn last_abort(&self) -> Option<AbortReason>;

    fn activity(&self) -> Activity;

    fn change_faults(&self, change: impl FnOnce(&mut Faults));

    fn add_defects(&self, list: DefectList, sectors: Range<u64>) -> Result;

    fn fill_spare(&self) -> Result;

    fn erase_status(&self) -> EraseStatus;

    fn set_erase_rate(&self, mib_per_second: u32);

    /// Sets where a sanitize goes on when the drive is next switched on.
    fn set_erase_position(&self, position: u64);

    fn wait_for_job(&self);

    /// Reads 512 bytes, behind the back of every rule.
    fn read_medium(&self, offset: u64, bytes: &mut [u8; 512]) -> Result;

    /// Writes 512 bytes, behind the back of every rule.
    fn write_medium(&self, offset: u64, bytes: &[u8; 512]) -> Result;

    /// Whether the fast path serves a read of the 512 bytes at `offset`.
    fn fast_path_reads(&self, offset: u64) -> bool;
}
