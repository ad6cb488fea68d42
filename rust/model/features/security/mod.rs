// SPDX-License-Identifier: GPL-2.0

//! The Security feature set: the passwords, the lock, the freeze, and the permission to erase.
//!
//! It follows ATA8-ACS 4.18, and the drives' manuals for the commands: SET PASSWORD (T7K500 12.34),
//! UNLOCK (7K200 14.31, 40GN 13.25), ERASE UNIT (5K160 14.29) and DISABLE PASSWORD (5K160 14.27).
//! Where the standard and the manuals disagree, the profile chooses. The exception is an invalid
//! master identifier, which no profile aborts for. The erase itself is in `erase/`.

mod commands;
mod state;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use commands::SecurityOp;
pub use state::{Credential, Security, SecurityState};
