// SPDX-License-Identifier: GPL-2.0

//! How a stretch of the medium is held.

use crate::model::Fill;
use core::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Contents {
    /// It has storage, and only a read can tell what is in it.
    Stored,
    Unstored(Fill),
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Run {
    pub(crate) bytes: Range<u64>,
    pub(crate) contents: Contents,
}
