// SPDX-License-Identifier: GPL-2.0

//! ATA as it is on the wire. Nothing here has state.

mod block;
mod command;
pub(crate) mod opcode;
mod password;
mod taskfile;
#[cfg(secata_kunit)]
mod tests;
mod text;
pub(crate) mod word;

pub(crate) use block::Block;
pub(crate) use command::{
    Access, CapacityOp, Command, DataPhase, Method, PowerOp, SanitizeOp, SecurityOp, Setting,
    SmartOp, Span,
};
pub(crate) use password::{Level, Password, PasswordBlock, Role};
pub(crate) use taskfile::{ErrorBit, Registers, Reset, Taskfile, MAX_LBA28};
pub(crate) use text::Text;
