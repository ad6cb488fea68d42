// SPDX-License-Identifier: GPL-2.0

//! What only a real drive does: it waits. The model's tests run on one too.

mod erase;
mod key_change;
mod real_drive;

pub(crate) use real_drive::RealDrive;
