// SPDX-License-Identifier: GPL-2.0

//! SCSI to ATA translation for the native disk. It answers as libata does, where that is right.

mod cdb;
mod inquiry;
mod sense;
#[cfg(any(test, secata_kunit))]
mod tests;
mod translate;

pub use cdb::{Request, MAX_CDB_LEN, MIN_CDB_LEN};
pub use sense::Sense;
pub use translate::{execute, Outcome};
