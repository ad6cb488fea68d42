// SPDX-License-Identifier: GPL-2.0

//! The ways in which a drive can be told to misbehave.

use crate::model::{
    ata::opcode,
    util::keyword::{keywords, Keyword},
    Feature, Spec,
};
use core::{fmt, ops::RangeInclusive};

keywords! {
    /// What goes wrong with ERASE UNIT, SANITIZE and a change of key.
    #[derive(Default)]
    pub enum EraseFault {
        #[default]
        None = "none",
        /// Reports success, and erases nothing.
        SkipAll = "skip-all",
        /// Reports success, and leaves what the host cannot reach.
        SkipHidden = "skip-hidden",
        /// Reports success, and leaves the last MiB.
        SkipLast = "skip-last",
        Abort = "abort",
        /// Does nothing until a reset.
        Hang = "hang",
        /// ERASE UNIT erases and reports success, and security stays enabled.
        KeepPassword = "keep-password",
    }
}

keywords! {
    /// What ERASE UNIT leaves on the medium.
    #[derive(Default)]
    pub enum EraseFill {
        #[default]
        Zeros = "zeros",
        Ones = "ones",
        Noise = "noise",
    }
}

keywords! {
    /// How the bridge in front of the drive reports errors.
    #[derive(Default)]
    pub enum SenseFormat {
        #[default]
        Descriptor = "descriptor",
        Fixed = "fixed",
        None = "none",
        /// Fixed, with the registers where libata put them up to Linux 6.10.
        FixedOld = "fixed-old",
    }
}

keywords! {
    /// What the bridge in front of the drive keeps from it.
    #[derive(Default)]
    pub enum Bridge {
        #[default]
        None = "none",
        NoPassThrough = "no-passthrough",
        BlocksSecurity = "blocks-security",
    }
}

impl Bridge {
    /// Whether a client's own ATA command reaches the drive.
    pub fn passes(self, command: u8) -> bool {
        const SECURITY: RangeInclusive<u8> =
            opcode::SECURITY_SET_PASSWORD..=opcode::SECURITY_DISABLE_PASSWORD;
        match self {
            Self::None => true,
            Self::NoPassThrough => false,
            Self::BlocksSecurity => !SECURITY.contains(&command),
        }
    }
}

/// A set of opcodes.
#[derive(Clone, Copy, Default)]
pub struct Opcodes([u64; 4]);

impl Opcodes {
    pub fn insert(&mut self, opcode: u8) {
        self.0[usize::from(opcode / 64)] |= 1 << (opcode % 64);
    }

    pub fn contains(&self, opcode: u8) -> bool {
        self.0[usize::from(opcode / 64)] & (1 << (opcode % 64)) != 0
    }

    pub fn is_empty(&self) -> bool {
        self.0 == [0; 4]
    }
}

/// They belong to the test, not to the drive: no reset clears them, and no state file keeps them.
#[derive(Clone, Copy, Default)]
pub struct Faults {
    pub erase: EraseFault,
    pub fill: EraseFill,
    pub enhanced_fill: EraseFill,
    /// 0 is off. It goes back to 0 when it strikes.
    pub power_cut_percent: u8,
    pub freeze_at_power_on: bool,
    pub freeze_at_resume: bool,
    pub block_sid: bool,
    /// What Opal's discovery reports in the place of the logical sector size.
    pub opal_block_size: Option<u32>,
    pub fail_commands: Opcodes,
    pub sense: SenseFormat,
    pub bridge: Bridge,
}

/// Why a fault could have no effect on a drive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultError {
    /// The drive has none of these features.
    NeedsFeature(&'static [Feature]),
    /// The fault of this name is one of the SCSI translation, and libata has its own.
    NeedsTranslation(&'static str),
}

impl fmt::Display for FaultError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NeedsFeature(features) => {
                f.write_str("it would have no effect on a drive without the feature ")?;
                Feature::write_some(f, " or ", |feature| features.contains(&feature))
            }
            Self::NeedsTranslation(name) => write!(
                f,
                "faults/{name} would have no effect through libata; it needs attach=block"
            ),
        }
    }
}

impl Faults {
    /// Refuses a fault that could have no effect on the drive `spec`. `translates` is whether its
    /// attachment uses the model's SCSI translation.
    pub fn check(&self, spec: &Spec, translates: bool) -> Result<(), FaultError> {
        use Feature::{Amac, Dco, EnhancedErase, Hpa, Opal, Sanitize, Security};
        const ERASES: &[Feature] = &[Security, Sanitize, Opal];
        // No `..`, so that a new fault has to say what it needs.
        let Self {
            erase,
            fill,
            enhanced_fill,
            power_cut_percent,
            freeze_at_power_on,
            freeze_at_resume,
            block_sid,
            opal_block_size,
            fail_commands: _,
            sense,
            bridge,
        } = *self;
        let needs = |is_on: bool, features: &'static [Feature]| {
            let can_act = !is_on || features.iter().any(|feature| spec.has(*feature));
            can_act
                .then_some(())
                .ok_or(FaultError::NeedsFeature(features))
        };
        needs(erase == EraseFault::KeepPassword, &[Security])?;
        needs(erase == EraseFault::SkipHidden, &[Hpa, Dco, Amac])?;
        needs(erase != EraseFault::None || power_cut_percent > 0, ERASES)?;
        needs(fill != EraseFill::Zeros, &[Security])?;
        needs(enhanced_fill != EraseFill::Zeros, &[Security])?;
        needs(enhanced_fill != EraseFill::Zeros, &[EnhancedErase])?;
        needs(freeze_at_power_on || freeze_at_resume, &[Security])?;
        needs(block_sid || opal_block_size.is_some(), &[Opal])?;
        match (translates, bridge, sense) {
            (true, ..) | (false, Bridge::None, SenseFormat::Descriptor) => Ok(()),
            (false, Bridge::None, _) => Err(FaultError::NeedsTranslation("sense")),
            (false, ..) => Err(FaultError::NeedsTranslation("bridge")),
        }
    }
}
