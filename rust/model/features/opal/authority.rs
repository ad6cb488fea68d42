// SPDX-License-Identifier: GPL-2.0

//! Who a host can prove to be.

use core::fmt;

/// A security provider: a set of tables, to which a host opens a session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sp {
    Admin,
    Locking,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Authority {
    Anybody,
    /// The class of all admins. Only an access control element (ACE) can name a class.
    Admins,
    /// The class of all users.
    Users,
    /// An admin of the Locking SP, numbered from 1 as in [`Self::ALL`].
    Admin(u8),
    /// A user of the Locking SP, numbered from 1 as in [`Self::ALL`].
    User(u8),
    /// The drive's owner.
    Sid,
    /// Whoever can read the label.
    Psid,
}

impl Authority {
    pub(super) const ADMINS: u8 = 4;
    pub(super) const USERS: u8 = 9;

    /// The order gives each its place in the state file.
    #[rustfmt::skip]
    pub const ALL: [Self; 18] = [
        Self::Anybody, Self::Admins, Self::Users,
        Self::Admin(1), Self::Admin(2), Self::Admin(3), Self::Admin(4),
        Self::User(1), Self::User(2), Self::User(3), Self::User(4), Self::User(5),
        Self::User(6), Self::User(7), Self::User(8), Self::User(9),
        Self::Sid, Self::Psid,
    ];

    /// The authority's place in [`Self::ALL`].
    pub const fn index(self) -> usize {
        const FIRST_USER: u8 = 3 + Authority::ADMINS;
        (match self {
            Self::Anybody => 0,
            Self::Admins => 1,
            Self::Users => 2,
            Self::Admin(number) => 2 + number,
            Self::User(number) => FIRST_USER - 1 + number,
            Self::Sid => FIRST_USER + Self::USERS,
            Self::Psid => FIRST_USER + Self::USERS + 1,
        }) as usize
    }

    pub(super) fn uid(self) -> u64 {
        0x0000_0009_0000_0000
            | match self {
                Self::Anybody => 0x0001,
                Self::Admins => 0x0002,
                Self::Sid => 0x0006,
                Self::Admin(number) => 0x1_0000 | u64::from(number),
                Self::Psid => 0x1_ff01,
                Self::Users => 0x3_0000,
                Self::User(number) => 0x3_0000 | u64::from(number),
            }
    }

    pub(super) fn of(uid: u64) -> Option<Self> {
        Self::ALL.into_iter().find(|it| it.uid() == uid)
    }

    /// The authority's row in the C_PIN table, if it has a PIN.
    pub(super) fn pin_uid(self) -> Option<u64> {
        let row = match self {
            Self::Anybody | Self::Admins | Self::Users => return None,
            Self::Sid => 1,
            Self::Admin(_) | Self::User(_) | Self::Psid => self.uid() & 0xffff_ffff,
        };
        Some(0x0000_000b_0000_0000 | row)
    }

    pub(super) fn is_in(self, sp: Sp) -> bool {
        match self {
            Self::Anybody => true,
            Self::Sid | Self::Psid => sp == Sp::Admin,
            Self::Admins | Self::Users | Self::Admin(_) | Self::User(_) => sp == Sp::Locking,
        }
    }

    /// The authorities that a host holds once it has proved to be this one: itself and its class.
    pub(super) fn with_class(self) -> Authorities {
        let class = match self {
            Self::Admin(_) => Self::Admins,
            Self::User(_) => Self::Users,
            Self::Anybody | Self::Admins | Self::Users | Self::Sid | Self::Psid => self,
        };
        Authorities::of(self).union(Authorities::of(class))
    }
}

impl fmt::Display for Authority {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Anybody => write!(f, "Anybody"),
            Self::Admins => write!(f, "Admins"),
            Self::Users => write!(f, "Users"),
            Self::Admin(number) => write!(f, "Admin{number}"),
            Self::User(number) => write!(f, "User{number}"),
            Self::Sid => write!(f, "SID"),
            Self::Psid => write!(f, "PSID"),
        }
    }
}

/// A set, with a bit for each of [`Authority::ALL`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Authorities(pub u32);

impl Authorities {
    pub const fn of(authority: Authority) -> Self {
        Self(1 << authority.index())
    }

    pub fn in_sp(sp: Sp) -> Self {
        let members = Authority::ALL.into_iter().filter(|it| it.is_in(sp));
        members.map(Self::of).fold(Self::default(), Self::union)
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn has(self, authority: Authority) -> bool {
        self.meets(Self::of(authority))
    }

    pub(super) fn set(&mut self, authority: Authority, member: bool) {
        let bit = Self::of(authority).0;
        self.0 = (self.0 & !bit) | if member { bit } else { 0 };
    }

    pub(super) fn iter(self) -> impl Iterator<Item = Authority> {
        Authority::ALL.into_iter().filter(move |it| self.has(*it))
    }
}
