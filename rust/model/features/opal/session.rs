// SPDX-License-Identifier: GPL-2.0

//! A session, and what its host may do in it.

use super::{
    authority::{Authorities, Authority, Sp},
    packet::SessionNumbers,
};

#[derive(Clone, Copy)]
pub struct Session {
    pub numbers: SessionNumbers,
    pub(super) sp: Sp,
    pub(super) writes: bool,
    /// The authority that the host has last proved to be.
    pub authority: Authority,
    /// Every authority that the host has proved to be, with their classes.
    pub(super) holds: Authorities,
}

impl Session {
    pub(super) fn new(numbers: SessionNumbers, sp: Sp, writes: bool) -> Self {
        Self {
            numbers,
            sp,
            writes,
            authority: Authority::Anybody,
            holds: Authorities::of(Authority::Anybody),
        }
    }

    pub(super) fn grant(&mut self, authority: Authority) {
        self.authority = authority;
        self.holds = self.holds.union(authority.with_class());
    }

    /// Whether the host is the one in charge of the SP.
    pub(super) fn is_admin(&self) -> bool {
        self.holds.has(match self.sp {
            Sp::Admin => Authority::Sid,
            Sp::Locking => Authority::Admins,
        })
    }
}
