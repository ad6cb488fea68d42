// SPDX-License-Identifier: GPL-2.0

//! One drive as a whole: its state, a command's way through it, and its resets.
//!
//! `command` decodes a taskfile, and `policy` says what may be asked about the result. `hold` says
//! whether the command must wait for an erase. `execute` has `admission` refuse it or let it in,
//! and passes it to its feature set.
//!
//! The order of refusals and data follows the drives' manuals: a command that the state forbids is
//! aborted before its data is taken, and a wrong password after (7K200 14.31).

mod abort_reason;
mod activity;
mod admission;
mod ata_drive;
mod command;
mod context;
mod execute;
mod hold;
mod instance;
mod log_event;
mod policy;
mod resets;
mod state;
mod system_area;
#[cfg(any(test, secata_kunit))]
mod tests;

pub use abort_reason::{refuse_if, AbortReason};
pub use activity::{Activity, Operation, Tally};
pub use ata_drive::AtaDrive;
pub use command::Command;
pub use context::CommandContext;
pub use execute::{Completion, Progress};
pub use hold::Hold;
pub use instance::{FirstSector, Model, View};
pub use log_event::LogEvent;
pub use policy::{DataPhase, LongWork, Needs, OnKeyChange, PageCache, Policy};
pub use state::{PersistentState, PreviousCommand, State};
pub use system_area::SystemArea;
