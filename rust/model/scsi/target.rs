// SPDX-License-Identifier: GPL-2.0

//! The SCSI device that a drive and the bridge in front of it make together.

use super::opcode::{Need, Row, ROWS};
use crate::model::{
    ata::{Block, IdentifyBits},
    Bridge, Faults, Feature, SenseFormat, Spec,
};

/// What the translator knows of a drive. It is made anew for each command, since DCO and the faults
/// may change it at any time.
#[derive(Clone, Copy)]
pub struct Target {
    pub(super) bridge: Bridge,
    pub(super) sense: SenseFormat,
    pub(super) supported: IdentifyBits,
    pub(super) has_opal: bool,
}

impl Target {
    pub fn new(spec: &Spec, identity: &Block, faults: &Faults) -> Self {
        Self {
            bridge: faults.bridge,
            sense: faults.sense,
            supported: IdentifyBits::of(identity),
            has_opal: spec.has(Feature::Opal),
        }
    }

    /// The SCSI commands that the target has.
    pub(super) fn rows(&self) -> impl Iterator<Item = &'static Row> + '_ {
        ROWS.iter().filter(|row| self.meets(row.need))
    }

    /// A bridge with no pass-through has no other way to the drive's security or sanitize either.
    fn meets(&self, need: Need) -> bool {
        let open = self.bridge != Bridge::NoPassThrough;
        let sanitizes = || Feature::Sanitize.is_in(&self.supported);
        match need {
            Need::Nothing => true,
            Need::PassThrough => open,
            Need::SecurityAlone => open && self.supported.has_security() && !self.has_opal,
            Need::Opal => open && self.has_opal,
            Need::Sanitize => open && sanitizes(),
            Need::Method(kind) => open && sanitizes() && self.supported.has(kind.identify_bit()),
        }
    }
}
