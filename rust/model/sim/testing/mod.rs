// SPDX-License-Identifier: GPL-2.0

//! What the model's tests need to run on the host.

mod report;
mod simulated_drive;

pub(crate) use crate::sim::{
    platform::Userspace as TestPlatform, simulator::BlockingSimulator as DriveUnderTest,
};
pub(crate) use report::{fail, Error};
pub(crate) use std::thread::yield_now as let_others_run;
