// SPDX-License-Identifier: GPL-2.0

//! The mode parameters: the block descriptor, the pages, and the settings behind their bits.

use super::{outcome::taskfile, Target};
use crate::model::{
    ata::{bit, opcode::SET_FEATURES, Block, IdentifyBit, Taskfile},
    AtaDrive, SenseFormat,
};
use core::ops::Deref;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Page {
    ErrorRecovery = 0x01,
    Caching = 0x08,
    Control = 0x0a,
}

/// The page control field. The drive saves no setting, so there are no saved values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Values {
    Current,
    Changeable,
    Default,
}

/// A page or a block descriptor.
pub(super) struct Parameters {
    bytes: [u8; Self::MAX_LEN],
    len: usize,
}

impl Parameters {
    pub(super) const MAX_LEN: usize = 20;

    fn zeroed(len: usize) -> Self {
        Self {
            bytes: [0; Self::MAX_LEN],
            len,
        }
    }
}

impl Deref for Parameters {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

/// A bit of the caching page that SET FEATURES changes.
pub(super) struct Switch {
    bit: IdentifyBit,
    pub(super) byte: usize,
    pub(super) mask: u8,
    /// Whether the bit is set while the feature is off.
    disables: bool,
    /// The subcommands that clear and set the bit.
    subcommands: [u16; 2],
}

/// The bits for the write cache (WCE) and for read look-ahead (DRA).
pub(super) const SWITCHES: [Switch; 2] = [
    Switch {
        bit: bit::WRITE_CACHE,
        byte: 2,
        mask: 0x04,
        disables: false,
        subcommands: [0x82, 0x02],
    },
    Switch {
        bit: bit::LOOK_AHEAD,
        byte: 12,
        mask: 0x20,
        disables: true,
        subcommands: [0xaa, 0x55],
    },
];

impl Switch {
    fn is_set(&self, target: &Target, identity: &Block, values: Values) -> bool {
        match values {
            Values::Current => self.bit.is_enabled_in(identity) != self.disables,
            Values::Changeable => target.supported.has(self.bit),
            Values::Default => target.supported.has(self.bit) != self.disables,
        }
    }

    /// The command that gives the bit this value.
    pub(super) fn command(&self, bit: bool) -> Taskfile {
        taskfile(SET_FEATURES, self.subcommands[usize::from(bit)])
    }
}

impl Page {
    pub(super) const ALL: [Self; 3] = [Self::ErrorRecovery, Self::Caching, Self::Control];

    pub(super) fn with_code(code: u8) -> Option<Self> {
        Self::ALL.into_iter().find(|page| *page as u8 == code)
    }

    /// The page's length, with its code and its length field.
    pub(super) fn len(self) -> usize {
        match self {
            Self::ErrorRecovery | Self::Control => 12,
            Self::Caching => 20,
        }
    }

    pub(super) fn read(self, target: &Target, identity: &Block, values: Values) -> Parameters {
        const AWRE: u8 = 0x80;
        const D_SENSE: u8 = 0x04;
        const GLTSD: u8 = 0x02;
        /// No limit to the time for which it may be busy, and libata's 30 seconds for a self-test.
        const TIMES: [u8; 4] = [0xff, 0xff, 0, 30];
        let mut page = Parameters::zeroed(self.len());
        let bytes = &mut page.bytes;
        [bytes[0], bytes[1]] = [self as u8, self.len() as u8 - 2];
        match self {
            Self::Caching => {
                for switch in SWITCHES
                    .iter()
                    .filter(|it| it.is_set(target, identity, values))
                {
                    bytes[switch.byte] |= switch.mask;
                }
            }
            Self::ErrorRecovery | Self::Control if values == Values::Changeable => (),
            Self::ErrorRecovery => bytes[2] = AWRE,
            Self::Control => {
                let descriptors = target.sense == SenseFormat::Descriptor;
                bytes[2] = GLTSD | if descriptors { D_SENSE } else { 0 };
                bytes[8..12].copy_from_slice(&TIMES);
            }
        }
        page
    }
}

/// The block descriptor. It has the number of sectors in its first half, and their size in its
/// second.
pub(super) fn block_descriptor(drive: &impl AtaDrive, long: bool) -> Parameters {
    let (sectors, size) = (drive.view().sectors, drive.spec().sector_size);
    let mut descriptor = Parameters::zeroed(if long { 16 } else { 8 });
    let bytes = &mut descriptor.bytes;
    if long {
        bytes[..8].copy_from_slice(&sectors.to_be_bytes());
    } else {
        bytes[..4].copy_from_slice(&u32::try_from(sectors).unwrap_or(u32::MAX).to_be_bytes());
    }
    bytes[descriptor.len - 4..descriptor.len].copy_from_slice(&size.to_be_bytes());
    descriptor
}
