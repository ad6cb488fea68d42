// SPDX-License-Identifier: GPL-2.0

//! What the model's tests share, and the walk, which takes every command from every security state.
//!
//! The other tests lie beside the code that they test. KUnit runs them all in the module, and cargo
//! runs them on the host. All that differs between the two is in `crate::testing`. In the module it
//! gives them a real drive, with its locks, its RAM and its erase worker. On the host it gives them
//! the simulator.
//!
//! Tests spell commands and expected values as numbers, so that no constant checks itself.

pub mod checks;
pub mod facts;
mod reference;
pub mod rig;
pub mod test_drive;
mod walk;

/// What nearly every test uses.
pub mod prelude {
    pub use super::{checks::*, facts::*, rig::*};
    pub use crate::model::{
        ata::{Block, Reset, Taskfile},
        util::keyword::Keyword,
        *,
    };
    pub(crate) use crate::testing::TestPlatform;
}

/// The names with which a feature set lists its commands for the walk.
pub mod walk_rows {
    pub use super::{
        prelude::*,
        reference::{
            Needs::*,
            Step,
            Step::{Free, Guarded},
            Transfer, SET_MAX, SET_MAX_EXT,
        },
    };
}
