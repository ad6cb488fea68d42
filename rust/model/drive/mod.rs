// SPDX-License-Identifier: GPL-2.0

//! One drive.

mod abort_reason;
mod ata_drive;
mod context;
mod execute;
mod hold;
mod instance;
mod log_event;
mod resets;
mod state;
mod support;
mod system_area;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use abort_reason::{refuse_if, AbortReason};
pub use ata_drive::AtaDrive;
pub use context::CommandContext;
pub use execute::{Completion, Progress};
pub use hold::Hold;
pub use instance::{FirstSector, Model, View};
pub use log_event::LogEvent;
pub use state::{PersistentState, PreviousCommand, State};
pub use system_area::SystemArea;
