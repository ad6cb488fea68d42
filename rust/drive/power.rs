// SPDX-License-Identifier: GPL-2.0

//! Power and resets, each of which returns when it is over.

use super::{backend::Backend, Drive};
use crate::{
    model::{ata::Reset, Model},
    sys::{heap::Kernel, log::Refusal, workqueue},
};
use kernel::{
    prelude::*,
    sync::{atomic::Relaxed, Arc},
};

impl Drive {
    pub(crate) fn power_on(self: &Arc<Self>) -> Result<(), Refusal> {
        self.with_io_drained(|core| {
            if core.model.is_powered() {
                return Ok(());
            }
            self.went_to_sleep.store(false, Relaxed);
            if let Some(file) = &mut core.file {
                file.check_unchanged()?;
            }
            let (model, mut backend) = self.model_and_backend(core);
            model.power_on(&mut backend);
            Ok(())
        })
    }

    /// When this returns, no work of the drive's is left, and every command fails at once.
    pub(crate) fn power_off(self: &Arc<Self>) {
        self.with_io_drained(|core| {
            if core.model.is_powered() {
                let (model, mut backend) = self.model_and_backend(core);
                model.begin_power_off(&mut backend);
                self.wait_for_interrupted_job(core);
                let (model, mut backend) = self.model_and_backend(core);
                model.finish_power_off(&mut backend);
            }
        });
        workqueue::flush(&self.job_work);
    }

    /// When this returns, an ERASE UNIT has stopped. `ENODEV` if the drive is off.
    pub(crate) fn reset(self: &Arc<Self>, reset: Reset) -> Result {
        self.reset_by(|model, backend| model.reset(backend, reset))
    }

    pub(crate) fn begin_sleep(&self, is_suspend: bool) {
        self.went_to_sleep.store(is_suspend, Relaxed);
    }

    /// Whether the drive was on when the sleep began, and has not had its power reset since.
    pub(crate) fn end_sleep(&self) -> bool {
        self.went_to_sleep.xchg(false, Relaxed)
    }

    /// Calls [`Model::wake_early`], if the machine is resuming from suspend-to-RAM now. Returns
    /// whether the drive has had its power reset from that.
    #[cfg(secata_libata)]
    pub(crate) fn wake_early(self: &Arc<Self>) -> bool {
        let mut woke = false;
        if self.went_to_sleep.load(Relaxed) && crate::sys::sleep::lost_power() {
            let _ = self.reset_by(|model, backend| {
                woke = model.wake_early(backend, || self.end_sleep());
            });
        }
        woke
    }

    /// As [`Self::reset`], for the power that the drive lost while the machine slept.
    pub(crate) fn wake_from_suspend(self: &Arc<Self>) -> Result {
        self.reset_by(|model, backend| model.wake_from_suspend(backend))
    }

    fn reset_by(
        self: &Arc<Self>,
        reset: impl FnOnce(&mut Model<Kernel>, &mut Backend<'_>),
    ) -> Result {
        self.with_io_drained(|core| {
            let (model, mut backend) = self.model_and_backend(core);
            if !model.is_powered() {
                return Err(ENODEV);
            }
            reset(model, &mut backend);
            self.wait_for_interrupted_job(core);
            Ok(())
        })
    }
}
