// SPDX-License-Identifier: GPL-2.0

//! How Linux reaches a drive. An attachment only translates: every rule is the drive's.

mod hdio;
mod libata;
mod native;
mod scsi;
mod sg_io;

use crate::{
    ata::Reset,
    sys::{block::Registration, libata::Port},
};

pub(crate) use libata::attach as attach_to_libata;
pub(crate) use native::attach as attach_as_disk;

/// A drive's connection to the kernel. Dropping it unplugs the drive.
pub(crate) enum Attachment {
    Native(Registration<native::NativeDisk>),
    Libata(Port),
}

impl Attachment {
    /// Catches up with a reset that the attachment did not send.
    pub(crate) fn notice_reset(&self, reset: Reset) {
        match (self, reset) {
            (Self::Native(_), _) => self.notice_change(),
            (Self::Libata(port), Reset::Power) => port.bounce_link(),
            (Self::Libata(port), Reset::Hard | Reset::Soft) => port.revalidate(),
        }
    }

    /// Catches up with a change that no command reported. libata would never hear of one.
    pub(crate) fn notice_change(&self) {
        if let Self::Native(registration) = self {
            registration.driver().refresh(registration.disk());
        }
    }
}

impl Drop for Attachment {
    fn drop(&mut self) {
        // A refresh could otherwise give the removed disk its capacity back.
        if let Self::Native(registration) = self {
            registration.driver().finish_refreshing();
        }
    }
}
