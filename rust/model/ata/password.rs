// SPDX-License-Identifier: GPL-2.0

//! The block that carries a password: a control word, 32 bytes, and a master identifier (T7K500
//! 12.34).

use super::Block;
use crate::model::util::keyword::keywords;

pub type Password = [u8; 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    User,
    Master,
}

keywords! {
    pub enum Level {
        High = "high",
        Maximum = "maximum",
    }
}

/// The data of SET PASSWORD, UNLOCK, ERASE UNIT and DISABLE PASSWORD. SET MAX SET PASSWORD and SET
/// MAX UNLOCK use the same layout.
pub struct PasswordBlock<'a>(pub &'a Block);

impl PasswordBlock<'_> {
    fn control_bit(&self, bit: u32) -> bool {
        self.0.word(0) & (1 << bit) != 0
    }

    pub fn role(&self) -> Role {
        if self.control_bit(0) {
            Role::Master
        } else {
            Role::User
        }
    }

    /// Whether ERASE UNIT is to be the enhanced one.
    pub fn enhanced(&self) -> bool {
        self.control_bit(1)
    }

    /// The level that SET PASSWORD gives a user password.
    pub fn level(&self) -> Level {
        if self.control_bit(8) {
            Level::Maximum
        } else {
            Level::High
        }
    }

    pub fn password(&self) -> &[u8] {
        &self.0 .0[2..][..size_of::<Password>()]
    }

    /// The identifier that SET PASSWORD gives a master password.
    pub fn master_id(&self) -> u16 {
        self.0.word(17)
    }
}
