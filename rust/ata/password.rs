// SPDX-License-Identifier: GPL-2.0

//! The block that carries a password.

use super::Block;
use crate::keyword::keywords;

pub(crate) type Password = [u8; 32];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    User,
    Master,
}

keywords! {
    enum Level {
        High = "high",
        Maximum = "maximum",
    }
}

/// The data of SET PASSWORD, UNLOCK, ERASE UNIT and DISABLE PASSWORD.
pub(crate) struct PasswordBlock<'a>(pub(crate) &'a Block);

impl PasswordBlock<'_> {
    fn control_bit(&self, bit: u32) -> bool {
        self.0.word(0) & (1 << bit) != 0
    }

    pub(crate) fn role(&self) -> Role {
        if self.control_bit(0) {
            Role::Master
        } else {
            Role::User
        }
    }

    /// Whether ERASE UNIT is to be the enhanced one.
    pub(crate) fn enhanced(&self) -> bool {
        self.control_bit(1)
    }

    /// The level that SET PASSWORD gives a user password.
    pub(crate) fn level(&self) -> Level {
        if self.control_bit(8) {
            Level::Maximum
        } else {
            Level::High
        }
    }

    pub(crate) fn password(&self) -> &[u8] {
        &self.0 .0[2..][..size_of::<Password>()]
    }

    /// The identifier that SET PASSWORD gives a master password.
    pub(crate) fn master_id(&self) -> u16 {
        self.0.word(17)
    }
}
