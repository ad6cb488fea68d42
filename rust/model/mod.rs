// SPDX-License-Identifier: GPL-2.0

//! Every rule that a drive follows, with nothing of the kernel's or of the module's.
//!
//! These files build in the module with Kbuild, and as a library with cargo. A [`Model`] is one
//! drive. It gets hashes and memory from a [`Platform`], and sector data, a place for its state and
//! an erase worker from a [`Backend`].

pub mod ata;
mod ata_drive;
mod backend;
mod boxed;
mod buffer;
mod capacity;
mod commands;
mod config;
mod defects;
mod erase;
mod extents;
mod faults;
mod features;
mod fill;
mod hardware;
mod health;
mod identify;
mod instance;
pub mod job;
pub mod keyword;
mod log_event;
mod logs;
pub mod opal;
mod overlay;
pub mod parse;
mod platform;
mod power;
mod printable;
mod profile;
mod range_map;
mod reason;
pub mod sanitize;
pub mod scsi;
mod sct;
mod secret;
mod security;
mod set_max;
mod settings;
mod smart;
mod space;
mod spec;
mod spec_error;
mod spindle;
mod state;
pub mod state_format;
mod support;
mod sweep;
mod system_area;
pub mod template;
#[cfg(any(test, secata_kunit))]
pub mod tests;

pub use ata::Interface;
pub use ata_drive::AtaDrive;
pub use backend::{Backend, Diagnostics, EraseControl, MbrTable, Medium, StateStore};
pub use boxed::Boxed;
pub use buffer::{Buffer, Direction};
pub use commands::{CommandContext, Completion, Hold, Progress};
pub use config::DriveConfig;
pub use defects::{Defect, Defects, MAX_DEFECT_RANGES};
pub use extents::Extents;
pub use faults::{Bridge, EraseFault, EraseFill, FaultError, Faults, Opcodes, SenseFormat};
pub use features::{Feature, FeatureChanges};
pub use fill::Fill;
pub use instance::{Front, Model, View};
pub use log_event::LogEvent;
pub use platform::{Crypto, Digest, Heap, NoMemory, Platform, TryVec};
pub use printable::Printable;
pub use profile::Profile;
pub use range_map::{RangeError, RangeMap};
pub use reason::Reason;
pub use secret::Secret;
pub use security::{Credential, Security, SecurityState};
pub use space::Space;
pub use spec::Spec;
pub use spec_error::SpecError;
pub use state::{PersistentState, State};
pub use sweep::{Stretch, Sweep};
pub use system_area::SystemArea;
