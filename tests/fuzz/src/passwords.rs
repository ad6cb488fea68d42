// SPDX-License-Identifier: GPL-2.0

//! The passwords as the host knows them, kept apart from the drive's own idea of them.

use secata_model::{
    model::{
        ata::{Level, Password},
        Credential, Crypto, Security,
    },
    sim::Userspace,
};

/// The fuzzers choose among these, or they would never give a right one. The first is the factory's.
pub const PASSWORDS: [Password; 4] = [[b' '; 32], [0; 32], [b'p'; 32], {
    let mut almost = [b'p'; 32];
    almost[31] ^= 1;
    almost
}];

/// What the first 34 bytes of a command's data say, if it is a security command.
#[derive(Clone, Copy)]
pub struct Offer {
    master: bool,
    maximum: bool,
    pub enhanced: bool,
    password: Password,
}

impl Offer {
    pub fn read(data: &[u8]) -> Option<Self> {
        let ([low, high], rest) = data.split_first_chunk()?;
        Some(Self {
            master: low & 1 != 0,
            enhanced: low & 2 != 0,
            maximum: high & 1 != 0,
            password: *rest.first_chunk()?,
        })
    }
}

/// `None` is a password that nobody knows.
pub struct Passwords {
    enabled: bool,
    maximum: bool,
    user: Option<Password>,
    master: Option<Password>,
}

impl Passwords {
    /// Finds out those of a drive that has just been made or loaded.
    pub fn of(security: &Security) -> Self {
        let find = |Credential { salt, hash }| {
            let hashes_so = |password: &Password| Userspace::hmac_sha256(&salt, password) == hash;
            PASSWORDS.into_iter().find(hashes_so)
        };
        Self {
            enabled: security.user.is_some(),
            maximum: matches!(security.user, Some((_, Level::Maximum))),
            user: security.user.and_then(|(user, _)| find(user)),
            master: find(security.master),
        }
    }

    pub fn is_enabled(&self) -> bool {
        self.enabled
    }

    fn is_right(&self, offer: Offer) -> bool {
        let known = if offer.master { self.master } else { self.user };
        known == Some(offer.password)
    }

    /// Whether a locked drive may give way to this command.
    pub fn open_to(&self, opcode: u8, offer: Option<Offer>) -> bool {
        let Some(offer) = offer else {
            return false;
        };
        let right = self.is_right(offer);
        match opcode {
            0xf2 => right && !(offer.master && self.maximum),
            0xf4 => right,
            _ => false,
        }
    }

    /// Follows a command that the drive has carried out.
    pub fn follow(&mut self, opcode: u8, offer: Option<Offer>) {
        match (opcode, offer) {
            (0xf1, Some(offer)) if offer.master => self.master = Some(offer.password),
            (0xf1, Some(offer)) => {
                (self.enabled, self.maximum) = (true, offer.maximum);
                self.user = Some(offer.password);
            }
            (0xf4 | 0xf6, Some(offer)) => {
                assert!(
                    !self.enabled || self.is_right(offer),
                    "a wrong password disabled security"
                );
                (self.enabled, self.maximum, self.user) = (false, false, None);
            }
            _ => (),
        }
    }
}
