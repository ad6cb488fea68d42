// SPDX-License-Identifier: GPL-2.0

//! ATA as it is on the wire. Nothing here has state.

pub mod bit;
mod block;
mod command;
mod decode;
mod identify_data;
pub mod opcode;
mod password;
mod taskfile;
#[cfg(any(test, secata_kunit))]
mod tests;
mod text;
pub mod word;

pub use bit::{IdentifyBit, IdentifyBits};
pub use block::Block;
pub use command::{
    Access, CapacityOp, Command, DataPhase, FailureMode, LogAccess, LogOp, Method, PowerOp,
    SanitizeOp, SecurityOp, SetMaxOp, Setting, SmartOp, Span, TrustedOp, UncorrectableOp,
    MAX_TRIM_BLOCKS,
};
pub use identify_data::{IdentifyData, Interface};
pub use password::{Level, Password, PasswordBlock, Role};
pub use taskfile::{ErrorBit, Registers, Reset, Taskfile, MAX_LBA28};
pub use text::Text;
