// SPDX-License-Identifier: GPL-2.0

//! ATA as it is on the wire. Nothing here has state.

pub mod bit;
mod block;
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
pub use identify_data::{IdentifyData, Interface};
pub use password::{Level, Password, PasswordBlock, Role};
pub use taskfile::{ErrorBit, Registers, Reset, Span, Taskfile, MAX_LBA28};
pub use text::Text;
