// SPDX-License-Identifier: GPL-2.0

//! Switching a drive on and off, and resetting it.

use super::{command_log::LogEvent, Core, Drive};
use crate::{
    model::{
        ata::{opcode, Command, Registers, Reset, Taskfile},
        sanitize::Phase,
        Reason,
    },
    sys::{log::Refusal, workqueue},
};
use kernel::{prelude::*, sync::Arc};

impl Drive {
    /// Switches the drive on. A sanitize that was cut short goes on by itself.
    pub(crate) fn power_on(self: &Arc<Self>) -> Result<(), Refusal> {
        self.with_io_drained(|core| {
            if core.powered {
                return Ok(());
            }
            if let Some(file) = &mut core.file {
                file.check_unchanged()?;
            }
            core.powered = true;
            self.apply_reset(core, Reset::Power, Reason::PowerLost);
            if let Phase::Running(method) = core.state.sanitize.phase {
                self.start_sanitize(core, method, self.eraser.position());
            }
            Ok(())
        })
    }

    /// Switches the drive off. When this returns, no work of the drive's is left, and every
    /// command fails at once.
    pub(crate) fn power_off(&self) {
        self.with_io_drained(|core| {
            if core::mem::take(&mut core.powered) {
                self.interrupt_job(core, Reason::PoweredOff);
                self.wait_for_interrupted_job(core);
                // A power cut owes nobody this, but whoever switches off may next copy the image.
                if self.flush_cache(core).is_err() {
                    // A sanitize cannot go on from a point that the storage may not have reached.
                    self.eraser.prepare(0);
                }
                self.save_quietly(core);
                core.state.lose_power(&self.spec);
            }
        });
        workqueue::flush(&self.job_work);
    }

    /// Returns when the reset is over, and an ERASE UNIT has stopped. `ENODEV` if the drive is off.
    pub(crate) fn reset(&self, reset: Reset) -> Result {
        self.with_io_drained(|core| {
            if !core.powered {
                return Err(ENODEV);
            }
            let reason = match reset {
                Reset::Power => Reason::PowerLost,
                Reset::Hard | Reset::Soft => Reason::Interrupted,
            };
            self.apply_reset(core, reset, reason);
            self.wait_for_interrupted_job(core);
            Ok(())
        })
    }

    /// Resets the drive without waiting for its job. `reason` is what an ERASE UNIT fails with.
    pub(super) fn apply_reset(&self, core: &mut Core, reset: Reset, reason: Reason) {
        core.resets += 1;
        self.reset_job(core, reason);
        core.state.reset(&self.spec, reset);
        self.log_event(LogEvent::Reset(reset));
        if reset == Reset::Power {
            self.save_quietly(core);
            if self.faults().freeze_at_power_on {
                self.freeze_as_firmware(core);
            }
        }
    }

    /// A locked drive refuses this, and firmware does not care.
    fn freeze_as_firmware(&self, core: &mut Core) {
        let taskfile = Taskfile {
            command: opcode::SECURITY_FREEZE_LOCK,
            ..Default::default()
        };
        if core
            .state
            .admit(&self.spec, taskfile.command, Command::decode(&taskfile))
            .is_ok()
        {
            core.state.security.freeze();
            self.log_event(LogEvent::Command(
                taskfile,
                Registers::echo(&taskfile),
                None,
            ));
        }
    }
}
