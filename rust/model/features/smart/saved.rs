// SPDX-License-Identifier: GPL-2.0

//! The section of the state file that keeps the status of offline data collection: `OFFL`.
//!
//! The counters and the logged incidents are fields of the record that every drive has.

use super::OfflineStatus;
use crate::model::{
    state_format::{FormatError, Section, Sections},
    NoMemory, TryVec,
};

pub fn write(
    file: &mut impl TryVec<u8>,
    OfflineStatus(status): OfflineStatus,
) -> Result<(), NoMemory> {
    Section::Offline.write(file, (status != 0).then_some(status))
}

pub fn read(sections: &Sections<'_>) -> Result<OfflineStatus, FormatError> {
    let status = sections.record(Section::Offline, FormatError::Damaged("offline status"))?;
    Ok(OfflineStatus(status.unwrap_or(0)))
}
