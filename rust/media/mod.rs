// SPDX-License-Identifier: GPL-2.0

//! Where sectors live, and how they are erased. Everything here counts in bytes.

mod backend;
mod budget;
mod erase;
mod image;
mod pause;
mod ram;
mod run;
#[cfg(secata_kunit)]
mod tests;
mod tree;
mod wiped;

pub(crate) use backend::Media;
pub(crate) use budget::Budget;
pub(crate) use erase::{ErasePool, Eraser};
pub(crate) use image::Image;
pub(crate) use pause::{OnSleep, Pause};
pub(crate) use ram::Ram;
pub(crate) use run::{Contents, Run};
