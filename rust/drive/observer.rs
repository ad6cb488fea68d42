// SPDX-License-Identifier: GPL-2.0

//! How a drive's events reach the layers above it.

use crate::model::{features::opal::OpalState, SecurityState};
use kernel::sync::Arc;

/// Something that the outside wants to know without asking.
#[derive(Clone, Copy)]
pub(crate) enum Event {
    Security(SecurityState),
    Opal(OpalState),
    /// In a drive with Opal, a lock or the shadow MBR has changed what a read returns.
    OpalView,
    /// An erase has started or ended.
    Erase,
    /// A sanitize has ended, with no command to report it.
    SanitizeEnded,
    /// A fault has cut the power during a sanitize or a change of key, with no command to report it.
    PowerCut,
}

pub(crate) trait Observer: Send + Sync {
    /// Called with the drive locked, so it must not call back into it.
    fn notice(self: Arc<Self>, event: Event);
}
