// SPDX-License-Identifier: GPL-2.0

//! Hidden areas: HPA, DCO and AMAC, as plain data and its transitions.

use super::{overlay::Overlay, set_max::SetMaxSecurity, CapacityOp};
use crate::model::{ata::MAX_LBA28, drive::refuse_if, AbortReason, Feature, Needs, Spec};

/// Sizes in logical sectors. `1 <= kept, host <= native <= ` the factory size.
#[derive(Clone, Copy)]
pub struct Capacity {
    /// What DCO leaves.
    pub native: u64,
    /// The host maximum after the next power-on.
    pub kept: u64,
    /// The features that DCO takes away. They are kept too.
    pub overlay: Overlay,
    pub set_max: SetMaxSecurity,
    host: u64,
    /// Whether SET MAX has made its one kept change.
    changed_for_good: bool,
    dco_frozen: bool,
    amac_frozen: bool,
    /// Whether AMAC has made its one change since power-on.
    amac_changed: bool,
}

impl Capacity {
    /// The state after power-on, given what the drive has kept.
    pub fn new(native: u64, kept: u64) -> Self {
        Self {
            native,
            kept,
            overlay: Overlay::default(),
            set_max: SetMaxSecurity::default(),
            host: kept,
            changed_for_good: false,
            dco_frozen: false,
            amac_frozen: false,
            amac_changed: false,
        }
    }

    pub fn lose_power(&mut self) {
        *self = Self {
            overlay: self.overlay,
            ..Self::new(self.native, self.kept)
        };
    }

    /// What the host can reach now.
    pub fn host(&self) -> u64 {
        self.host
    }

    /// The refusals that come before the data. `primed` is whether READ NATIVE MAX came just before.
    pub fn admit(&self, op: CapacityOp, primed: bool, spec: &Spec) -> Result<(), AbortReason> {
        refuse_if(
            op.policy().needs == Needs::Feature(Feature::Dco) && self.dco_frozen,
            AbortReason::DcoFrozen,
        )?;
        match op {
            CapacityOp::SetMax { keep, .. } => {
                refuse_if(!primed, AbortReason::OutOfSequence)?;
                self.guard_host()?;
                refuse_if(keep && self.changed_for_good, AbortReason::MaxAlreadyKept)
            }
            CapacityOp::SetMaxSecurity(op) => self.set_max.admit(op),
            CapacityOp::DcoRestore | CapacityOp::DcoSet => {
                self.set_max.guard()?;
                refuse_if(
                    self.host.min(self.kept) < self.native,
                    AbortReason::HpaExists,
                )?;
                let is_set = self.native < spec.sectors || !self.overlay.is_empty();
                refuse_if(
                    op == CapacityOp::DcoSet && is_set,
                    AbortReason::DcoAlreadySet,
                )
            }
            CapacityOp::AmacSet { .. } => {
                self.guard_host()?;
                refuse_if(self.amac_changed, AbortReason::MaxAlreadyKept)
            }
            CapacityOp::ReadNativeMax
            | CapacityOp::DcoFreeze
            | CapacityOp::DcoIdentify
            | CapacityOp::AmacGetNative
            | CapacityOp::AmacFreeze => Ok(()),
        }
    }

    /// A clone may have both HPA and AMAC, and neither is a way round the other's guard.
    fn guard_host(&self) -> Result<(), AbortReason> {
        self.set_max.guard()?;
        refuse_if(self.amac_frozen, AbortReason::MaxFrozen)
    }

    fn set_host(&mut self, last_lba: u64, keep: bool) -> Result<(), AbortReason> {
        refuse_if(last_lba >= self.native, AbortReason::InvalidField)?;
        self.host = last_lba + 1;
        if keep {
            self.kept = self.host;
        }
        Ok(())
    }

    pub fn set_max(
        &mut self,
        last_lba: u64,
        keep: bool,
        extended: bool,
    ) -> Result<(), AbortReason> {
        // The 28-bit READ NATIVE MAX gives this for a larger drive, and setting it hides nothing.
        let all = !extended && last_lba == MAX_LBA28 && self.native > MAX_LBA28;
        self.set_host(if all { self.native - 1 } else { last_lba }, keep)?;
        self.changed_for_good |= keep;
        Ok(())
    }

    pub fn set_accessible_max(&mut self, last_lba: u64) -> Result<(), AbortReason> {
        self.set_host(last_lba, true)?;
        self.amac_changed = true;
        Ok(())
    }

    pub fn set_overlay(&mut self, sectors: u64, overlay: Overlay) {
        self.overlay = overlay;
        (self.native, self.kept, self.host) = (sectors, sectors, sectors);
    }

    pub fn freeze_dco(&mut self) {
        self.dco_frozen = true;
    }

    pub fn freeze_amac(&mut self) {
        self.amac_frozen = true;
    }

    pub fn hard_reset(&mut self, preserve_settings: bool) {
        self.changed_for_good = false;
        if !preserve_settings {
            self.host = self.kept;
        }
    }
}
