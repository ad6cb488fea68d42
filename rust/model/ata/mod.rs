// SPDX-License-Identifier: GPL-2.0

//! ATA as it is on the wire: the registers, the opcodes, and the layout of IDENTIFY DEVICE's data.
//!
//! Nothing here has state or decides anything. The numbers agree with Linux's
//! `include/linux/ata.h`. The registers of each command are decoded by its feature set, in
//! `features/`.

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
