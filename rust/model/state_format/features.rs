// SPDX-License-Identifier: GPL-2.0

//! The small sections in which feature sets keep what version 1 has no field for.
//!
//! Each is written only if it says more than its absence would.

use super::{
    error::{require, FormatError},
    sections::{Section, Sections},
};
use crate::model::{
    features::{capacity::Overlay, sanitize::FailureMode, settings::Management},
    NoMemory, Spec, State, TryVec,
};
use zerocopy::little_endian::U32;

pub(super) fn write(
    file: &mut impl TryVec<u8>,
    spec: &Spec,
    state: &State,
) -> Result<(), NoMemory> {
    let is_restricted = |mode| u8::from(mode == FailureMode::Restricted);
    Section::FailureMode.write(file, state.sanitize.failure_mode.map(is_restricted))?;
    let overlay = Some(state.capacity.overlay).filter(|overlay| !overlay.is_empty());
    Section::Overlay.write(file, overlay.map(|overlay| U32::new(overlay.0)))?;
    let aam = Some(state.settings.aam).filter(|aam| *aam != spec.hardware.settings.aam);
    Section::Acoustics.write(file, aam.map(|aam| [aam.enabled.into(), aam.level]))?;
    Section::Offline.write(file, Some(state.offline.0).filter(|status| *status != 0))?;
    Ok(())
}

pub(super) fn read(
    sections: &Sections<'_>,
    spec: &Spec,
    state: &mut State,
) -> Result<(), FormatError> {
    const SANITIZE: FormatError = FormatError::Damaged("sanitize state");
    state.sanitize.failure_mode = match sections.record(Section::FailureMode, SANITIZE)? {
        None => None,
        Some(0u8) => Some(FailureMode::Unrestricted),
        Some(1) => Some(FailureMode::Restricted),
        Some(_) => return Err(SANITIZE),
    };
    if let Some(bits) =
        sections.record::<U32>(Section::Overlay, FormatError::Damaged("hidden area"))?
    {
        state.capacity.overlay = Overlay(bits.get());
        require(
            state.capacity.overlay.fits(spec, state.usage()),
            "hidden area",
        )?;
        state.lose_power(spec);
    }
    if let Some([enabled, level]) =
        sections.record::<[u8; 2]>(Section::Acoustics, FormatError::Damaged("acoustic level"))?
    {
        state.settings.aam = Management {
            enabled: enabled != 0,
            level,
        };
    }
    let offline = sections.record(Section::Offline, FormatError::Damaged("offline status"))?;
    state.offline.0 = offline.unwrap_or(0);
    Ok(())
}
