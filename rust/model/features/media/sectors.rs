// SPDX-License-Identifier: GPL-2.0

//! What holds for every command that names sectors: the capacity and the locks.

use crate::model::{ata::Span, drive::refuse_if, AbortReason, Model, Platform};
use core::ops::Range;

impl<P: Platform> Model<P> {
    /// The bytes of `span`, if the host may reach all of them.
    pub(in crate::model) fn reachable(&self, span: Span) -> Result<Range<u64>, AbortReason> {
        let end = span.lbas().end;
        refuse_if(end > self.state.capacity.host(), AbortReason::OutOfRange)?;
        Ok(self.spec.bytes_of(span.lbas()))
    }

    /// The bytes of `span`, if the host may reach all of them and no Opal range forbids a write.
    pub(in crate::model) fn writable(&self, span: Span) -> Result<Range<u64>, AbortReason> {
        let bytes = self.reachable(span)?;
        let locking = &self.state.opal.locking;
        locking.admit_write(self.geometry(), span.lbas())?;
        Ok(bytes)
    }
}
