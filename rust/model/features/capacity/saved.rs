// SPDX-License-Identifier: GPL-2.0

//! The section of the state file that keeps the features which DCO has taken away: `DCOF`.
//!
//! The sizes are fields of the record that every drive has.

use super::Overlay;
use crate::model::{
    state_format::{require, FormatError, Section, Sections},
    NoMemory, Spec, State, TryVec,
};
use zerocopy::little_endian::U32;

pub fn write(file: &mut impl TryVec<u8>, overlay: Overlay) -> Result<(), NoMemory> {
    Section::Overlay.write(file, (!overlay.is_empty()).then(|| U32::new(overlay.0)))
}

pub fn read(sections: &Sections<'_>, spec: &Spec, state: &mut State) -> Result<(), FormatError> {
    const PART: &str = "hidden area";
    if let Some(bits) = sections.record::<U32>(Section::Overlay, FormatError::Damaged(PART))? {
        state.capacity.overlay = Overlay(bits.get());
        require(state.capacity.overlay.fits(spec, state.usage()), PART)?;
        // The settings after power-on depend on the features that are left.
        state.lose_power(spec);
    }
    Ok(())
}
