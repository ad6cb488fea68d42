// SPDX-License-Identifier: GPL-2.0

//! What the KUnit suites share, and what the model's tests need to run in the module.

mod report;
mod threads;

pub(crate) use crate::{
    drive::tests::RealDrive as DriveUnderTest, sys::heap::Kernel as TestPlatform,
};
pub(crate) use kernel::prelude::kunit_tests;
pub(crate) use report::{fail, Error};
pub(crate) use threads::{eventually, let_others_run, together};
