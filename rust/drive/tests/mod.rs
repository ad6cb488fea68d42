// SPDX-License-Identifier: GPL-2.0

//! Commands and expected values are spelt as numbers here, so that no constant checks itself.

mod capacity;
mod erase;
pub(crate) mod facts;
mod identify;
mod passwords;
mod reference;
pub(crate) mod rig;
mod sanitize;
mod state_format;
mod walk;
