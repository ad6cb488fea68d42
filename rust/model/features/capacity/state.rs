// SPDX-License-Identifier: GPL-2.0

//! The sizes that HPA, DCO and AMAC set, and the rules on when each may change.

use super::{overlay::Overlay, set_max::SetMaxSecurity, CapacityOp};
use crate::model::{ata::MAX_LBA28, drive::refuse_if, AbortReason, Feature, Needs, Spec};

/// The drive's sizes, in logical sectors. `kept` and `host` are from 1 to `native`, which is at
/// most the factory size.
#[derive(Clone, Copy)]
pub struct Capacity {
    /// The native size: what DCO leaves.
    pub native: u64,
    /// The size that the host will see after the next power-on.
    pub kept: u64,
    /// The features that DCO takes away. They stay away through power loss.
    pub overlay: Overlay,
    pub set_max: SetMaxSecurity,
    host: u64,
    /// Whether SET MAX has made a change that outlasts the power. It may make only one between hard
    /// resets.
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

    /// The refusals of this feature set that come before the data. `primed` is whether READ NATIVE
    /// MAX came just before, as SET MAX requires.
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

    /// Refuses a change of the host's size while SET MAX or AMAC is locked or frozen. A clone may
    /// have both, and neither may be a way round the other's lock.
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
        // On a larger drive the 28-bit READ NATIVE MAX returns `MAX_LBA28`. A host that sets that
        // value means to hide nothing.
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

    /// Undoes a volatile SET MAX, unless Software Settings Preservation is on.
    pub fn hard_reset(&mut self, preserve_settings: bool) {
        self.changed_for_good = false;
        if !preserve_settings {
            self.host = self.kept;
        }
    }
}
