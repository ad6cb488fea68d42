// SPDX-License-Identifier: GPL-2.0

//! The record that every drive has: all of version 1 but the bad sectors, and a section of version 2.

use super::error::{require, FormatError};
use crate::model::{
    ata::{Block, Level, Text},
    features::{
        capacity::Capacity,
        sanitize::{Method, Methods, Phase, Sanitize},
        smart::Health,
    },
    identity::{Features, Hardware},
    util::keyword::Keyword,
    Credential, Digest, Feature, Profile, Security, Spec, State,
};
use zerocopy::{
    little_endian::{U16, U32, U64},
    FromZeros, IntoBytes as _,
};
use zerocopy_derive::{FromBytes, Immutable, IntoBytes};

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Hash {
    salt: [u8; 16],
    hash: Digest,
}

#[derive(FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub(super) struct Body {
    profile: [u8; 16],
    model: [u8; 40],
    serial: [u8; 20],
    rev: [u8; 8],
    sector_size: U16,
    physical_sector_size: U16,
    wwn: U64,
    sectors: U64,
    native_sectors: U64,
    host_sectors: U64,
    user: Hash,
    master: Hash,
    master_id: U16,
    /// 0 disabled, 1 High, 2 Maximum.
    security: u8,
    features: u8,
    smart_enabled: u8,
    /// 0 idle, 1 succeeded, 2 failed; or running: 3 crypto scramble, 4 block erase, 5 overwrite.
    sanitize: u8,
    overwrite_passes: u8,
    overwrite_inverts: u8,
    overwrite_pattern: U32,
    health: Health,
}

impl From<Credential> for Hash {
    fn from(Credential { salt, hash }: Credential) -> Self {
        Self { salt, hash }
    }
}

impl From<&Hash> for Credential {
    fn from(&Hash { salt, hash }: &Hash) -> Self {
        Self { salt, hash }
    }
}

/// Checks a model, a serial number or a revision. A clone's may be blank.
fn text<const N: usize>(padded: &[u8; N]) -> Option<Text<N>> {
    Some(Text::lossy(*padded)).filter(|text| text.padded() == padded)
}

impl Body {
    pub(super) fn new(spec: &Spec, state: &State) -> Self {
        let profile = spec.profile.name().as_bytes();
        let mut body = Self {
            profile: core::array::from_fn(|at| profile.get(at).copied().unwrap_or(b' ')),
            model: *spec.model.padded(),
            serial: *spec.serial.padded(),
            rev: *spec.rev.padded(),
            sector_size: U16::new(spec.sector_size as u16),
            physical_sector_size: U16::new(spec.physical_sector_size as u16),
            wwn: spec.wwn.into(),
            sectors: spec.sectors.into(),
            native_sectors: state.capacity.native.into(),
            host_sectors: state.capacity.kept.into(),
            master: state.security.master.into(),
            master_id: state.security.master_id.into(),
            features: spec.features.0 as u8,
            smart_enabled: state.smart_enabled.into(),
            health: state.health,
            ..Self::new_zeroed()
        };
        if let Some((user, level)) = state.security.user {
            body.user = user.into();
            body.security = if level == Level::High { 1 } else { 2 };
        }
        body.sanitize = match state.sanitize.phase {
            Phase::Idle => 0,
            Phase::Succeeded => 1,
            Phase::Failed => 2,
            Phase::Running(Method::CryptoScramble) => 3,
            Phase::Running(Method::BlockErase) => 4,
            Phase::Running(Method::Overwrite {
                pattern,
                passes,
                invert,
            }) => {
                body.overwrite_pattern = pattern.into();
                body.overwrite_passes = passes;
                body.overwrite_inverts = invert.into();
                5
            }
        };
        body
    }

    pub(super) fn spec(
        &self,
        identify: Option<&Block>,
        sanitize_methods: Methods,
        has_opal: bool,
    ) -> Option<Spec> {
        let profile: &Profile = Keyword::named(self.profile.trim_ascii_end())?;
        let spec = Spec {
            profile,
            is_clone: identify.is_some(),
            hardware: Hardware::of(identify.unwrap_or(profile.template)),
            model: text(&self.model)?,
            serial: text(&self.serial)?,
            rev: text(&self.rev)?,
            wwn: self.wwn.get(),
            sectors: self.sectors.get(),
            spare_sectors: 0,
            sector_size: self.sector_size.get().into(),
            physical_sector_size: self.physical_sector_size.get().into(),
            features: Features(self.features.into()).with(Feature::Opal, has_opal),
            sanitize_methods,
        };
        spec.check().ok().map(|()| spec)
    }

    fn security(&self, spec: &Spec) -> Result<Security, FormatError> {
        let level = match self.security {
            // With security disabled the user's hash must be zeros. Otherwise damage could have
            // removed a lock.
            0 if self.user.as_bytes().iter().all(|byte| *byte == 0) => None,
            1 if spec.has(Feature::Security) => Some(Level::High),
            2 if spec.has(Feature::Security) => Some(Level::Maximum),
            _ => return Err(FormatError::Damaged("security state")),
        };
        let user = level.map(|level| ((&self.user).into(), level));
        Ok(Security::new(
            user,
            (&self.master).into(),
            self.master_id.get(),
        ))
    }

    fn phase(&self, spec: &Spec) -> Result<Phase, FormatError> {
        require(
            self.sanitize == 0 || spec.has(Feature::Sanitize),
            "sanitize state",
        )?;
        Ok(match (self.sanitize, self.overwrite_passes) {
            (0, _) => Phase::Idle,
            (1, _) => Phase::Succeeded,
            (2, _) => Phase::Failed,
            (3, _) => Phase::Running(Method::CryptoScramble),
            (4, _) => Phase::Running(Method::BlockErase),
            (5, passes @ 1..=16) => Phase::Running(Method::Overwrite {
                pattern: self.overwrite_pattern.get(),
                passes,
                invert: self.overwrite_inverts != 0,
            }),
            _ => return Err(FormatError::Damaged("sanitize state")),
        })
    }

    pub(super) fn state(&self, spec: &Spec) -> Result<State, FormatError> {
        let (native, host) = (self.native_sectors.get(), self.host_sectors.get());
        require(
            1 <= host && host <= native && native <= spec.sectors,
            "hidden area",
        )?;
        let security = self.security(spec)?;
        Ok(State {
            capacity: Capacity::new(native, host),
            sanitize: Sanitize::new(self.phase(spec)?, None),
            health: self.health,
            smart_enabled: self.smart_enabled != 0,
            ..State::new(spec, security)
        })
    }
}
