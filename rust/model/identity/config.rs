// SPDX-License-Identifier: GPL-2.0

//! What a user asks of a drive that is yet to be made.

use super::{feature::Features, hardware::Hardware};
use crate::model::{
    ata::{Block, IdentifyBits, IdentifyData, Password, Text},
    features::{
        opal::{Label, Pin, Tables},
        sanitize::Methods,
    },
    util::keyword::Keyword,
    Credential, Feature, FeatureChanges, NoMemory, PersistentState, Platform, Profile, Security,
    Spec, SpecError, State, SystemArea,
};

/// The bits of a serial number and a WWN that tell drives apart.
const UNIQUE_BITS: u32 = 36;

/// Whatever is left unset comes from the state file, the image, `identify` or the profile.
#[derive(Default)]
pub struct DriveConfig {
    pub profile: Option<&'static Profile>,
    /// The drive to clone, which has passed [`template::check`](super::template::check).
    pub identify: Option<Block>,
    /// The size in MiB. 0 is unset.
    pub size_mb: u64,
    /// The size in logical sectors. 0 is unset.
    pub sectors: u64,
    pub spare_sectors: Option<u64>,
    pub sector_size: Option<u32>,
    pub physical_sector_size: Option<u32>,
    pub model: Option<Text<40>>,
    pub serial: Option<Text<20>>,
    pub rev: Option<Text<8>>,
    pub features: FeatureChanges,
    pub sanitize_methods: Option<Methods>,
    /// The password is not hashed, because a saved drive's salt is not known yet. Whoever owns the
    /// config must wipe it.
    pub master_password: Option<Password>,
    pub master_id: Option<u16>,
    pub psid: Option<Pin>,
}

impl DriveConfig {
    pub fn profile(&self) -> &'static Profile {
        self.profile.unwrap_or(Profile::DEFAULT)
    }

    fn template(&self) -> &Block {
        self.identify.as_ref().unwrap_or(self.profile().template)
    }

    fn original(&self) -> Option<IdentifyData<'_>> {
        self.identify.as_ref().map(IdentifyData)
    }

    pub fn sector_size(&self) -> u32 {
        let (logical, _) = IdentifyData(self.template()).sector_sizes();
        self.sector_size.unwrap_or(logical as u32)
    }

    pub fn physical_sector_size(&self) -> u32 {
        let (_, physical) = IdentifyData(self.template()).sector_sizes();
        self.physical_sector_size
            .unwrap_or(self.sector_size().max(physical as u32))
    }

    pub fn model(&self) -> Text<40> {
        let model = self.model.or(self.original().map(IdentifyData::model));
        model.unwrap_or(Text::lossy(self.profile().model.bytes()))
    }

    /// `None` if the drive is to get a unique one.
    pub fn serial(&self) -> Option<Text<20>> {
        self.serial.or(self.original().map(IdentifyData::serial))
    }

    pub fn rev(&self) -> Text<8> {
        let rev = self.rev.or(self.original().map(IdentifyData::rev));
        rev.unwrap_or(Text::lossy(self.profile().firmware.bytes()))
    }

    pub fn features(&self) -> Features {
        let supported = Features::supported_in(&IdentifyBits::of(self.template()));
        let opal = self.profile().opal && self.identify.is_none();
        self.features
            .applied_to(supported.with(Feature::Opal, opal))
    }

    pub fn sanitize_methods(&self) -> Methods {
        let supported = Methods::supported_in(&IdentifyBits::of(self.template()));
        let supported = supported.filter(|_| self.features().has(Feature::Sanitize));
        self.sanitize_methods.or(supported).unwrap_or(Methods::ALL)
    }

    pub fn master_id(&self) -> u16 {
        let reported = IdentifyData(self.template()).master_id();
        self.master_id
            .or(reported)
            .unwrap_or(Security::FACTORY_MASTER_ID)
    }

    /// The sizes that were asked for: each one's setting, its value, and the bytes that it means.
    fn sizes(&self, sector_size: u32) -> impl Iterator<Item = (&'static str, u64, u64)> {
        [
            ("size_mb", self.size_mb, 1 << 20),
            ("sectors", self.sectors, sector_size.into()),
        ]
        .into_iter()
        .filter(|(_, value, _)| *value != 0)
        .map(|(setting, value, unit)| (setting, value, value.saturating_mul(unit)))
    }

    /// The size of the medium, in an image of `image_bytes` if that is not 0.
    fn bytes(&self, image_bytes: u64) -> Result<u64, SpecError> {
        let sector_size = self.sector_size();
        if image_bytes.trailing_zeros() < sector_size.trailing_zeros() {
            return Err(SpecError::PartSector {
                image_bytes,
                sector_size,
            });
        }
        let mut sizes = self.sizes(sector_size);
        match (sizes.next(), sizes.next(), image_bytes) {
            (None, _, _) => self.default_bytes(image_bytes),
            (Some((.., one)), Some((.., other)), _) if one != other => Err(SpecError::TwoSizes),
            (Some((.., bytes)), _, _) if image_bytes == 0 || image_bytes == bytes => Ok(bytes),
            (Some((setting, value, _)), _, _) => Err(SpecError::OtherImageSize {
                setting,
                value,
                image_bytes,
            }),
        }
    }

    /// The size of the medium if none was asked for. An image's size overrides a profile's, but
    /// must match a clone's.
    fn default_bytes(&self, image_bytes: u64) -> Result<u64, SpecError> {
        match (self.original().map(IdentifyData::bytes), image_bytes) {
            (None, 0) => Ok(self.profile().sectors * 512),
            (None, _) => Ok(image_bytes),
            (Some(bytes), _) if image_bytes == 0 || image_bytes == bytes => Ok(bytes),
            (Some(bytes), _) => Err(SpecError::OtherCloneSize { bytes, image_bytes }),
        }
    }

    /// Refuses what could not be made as a drive in RAM.
    pub fn check(&self) -> Result<(), SpecError> {
        self.spec(0, 0).map(drop)
    }

    /// A drive fresh from the factory, for an image of `image_bytes` if that is not 0.
    pub fn build<P: Platform>(&self, image_bytes: u64) -> Result<PersistentState<P>, SpecError> {
        // Random, so that images made in different boots can meet in one.
        let unique = u64::from_le_bytes(P::random()) & ((1 << UNIQUE_BITS) - 1);
        let spec = self.spec(image_bytes, unique)?;
        let master = self.master_password.as_ref();
        let master = master.map(|password| Credential::new::<P>(password));
        let security = Security::from_factory::<P>(master, self.master_id());
        Ok(PersistentState {
            spec,
            state: State::new(&spec, security),
            area: self.area::<P>(&spec).or(Err(SpecError::NoMemory))?,
        })
    }

    #[inline(never)]
    fn area<P: Platform>(&self, spec: &Spec) -> Result<SystemArea<P>, NoMemory> {
        let mut area = SystemArea::new(self.identify.as_ref().map(|block| &block.0))?;
        if spec.has(Feature::Opal) {
            area.opal = Some(Tables::new(Label::new::<P>(self.psid))?);
        }
        Ok(area)
    }

    fn spec(&self, image_bytes: u64, unique: u64) -> Result<Spec, SpecError> {
        let profile = self.profile();
        let sector_size = self.sector_size();
        let wwn = (5 << 60) | (u64::from(profile.oui) << UNIQUE_BITS) | unique;
        let spec = Spec {
            profile,
            is_clone: self.identify.is_some(),
            hardware: Hardware::of(self.template()),
            model: self.model(),
            serial: self.serial().unwrap_or(serial_number(unique)),
            rev: self.rev(),
            wwn: self.original().map_or(wwn, IdentifyData::wwn),
            sectors: self.bytes(image_bytes)? >> sector_size.trailing_zeros(),
            spare_sectors: self.spare_sectors.unwrap_or(0),
            sector_size,
            physical_sector_size: self.physical_sector_size(),
            features: self.features(),
            sanitize_methods: self.sanitize_methods(),
        };
        spec.check()?;
        if self.psid.is_some() && !spec.has(Feature::Opal) {
            return Err(SpecError::PsidWithoutOpal);
        }
        let has_master = self.master_password.is_some() || self.master_id.is_some();
        if has_master && !spec.has(Feature::Security) {
            return Err(SpecError::MasterWithoutSecurity);
        }
        Ok(spec)
    }

    /// The first setting that the existing drive `saved` contradicts.
    pub fn disagreement<P: Platform>(&self, saved: &PersistentState<P>) -> Option<&'static str> {
        fn differs<T: PartialEq>(wanted: Option<T>, actual: T) -> bool {
            wanted.is_some_and(|wanted| wanted != actual)
        }
        fn differs_from<const N: usize>(wanted: Option<Text<N>>, actual: &Text<N>) -> bool {
            differs(wanted.as_ref().map(Text::as_str), actual.as_str())
        }
        let (spec, security) = (&saved.spec, &saved.state.security);
        let is_master = |password: &Password| security.master.matches::<P>(password);
        let identify = self.identify.as_ref().map(|block| Some(&block.0));
        let (physical, sizes) = (self.physical_sector_size, self.sizes(spec.sector_size));
        [
            (
                "profile",
                differs(self.profile.map(Keyword::name), spec.profile.name()),
            ),
            ("identify", differs(identify, saved.area.identify())),
            ("sector_size", differs(self.sector_size, spec.sector_size)),
            (
                "physical_sector_size",
                differs(physical, spec.physical_sector_size),
            ),
            (
                "spare_sectors",
                differs(self.spare_sectors, spec.spare_sectors),
            ),
            ("model", differs_from(self.model, &spec.model)),
            ("serial", differs_from(self.serial, &spec.serial)),
            ("psid", differs(self.psid.map(Some), saved.area.psid())),
            ("rev", differs_from(self.rev, &spec.rev)),
            (
                "features",
                self.features.applied_to(spec.features) != spec.features,
            ),
            (
                "sanitize_methods",
                differs(self.sanitize_methods, spec.sanitize_methods),
            ),
            (
                "master_password",
                differs(self.master_password.as_ref().map(is_master), true),
            ),
            ("master_id", differs(self.master_id, security.master_id)),
        ]
        .into_iter()
        .chain(sizes.map(|(setting, _, bytes)| (setting, bytes != spec.medium_len())))
        .find_map(|(setting, differs)| differs.then_some(setting))
    }
}

/// `SEC`, and `unique` in hex.
fn serial_number(unique: u64) -> Text<20> {
    let mut text = *b"SEC000000000";
    for (digit, shift) in text.iter_mut().rev().zip((0..UNIQUE_BITS).step_by(4)) {
        *digit = b"0123456789ABCDEF"[(unique >> shift) as usize & 0xf];
    }
    Text::lossy(text)
}
