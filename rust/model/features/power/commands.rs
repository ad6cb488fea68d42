// SPDX-License-Identifier: GPL-2.0

//! The commands that spin the drive up and down, and set its standby timer.

use super::spindle::Spindle;
use crate::model::{
    ata::{bit, PowerOp, Registers},
    AbortReason, Backend, Model, Platform,
};

impl<P: Platform> Model<P> {
    pub(in crate::model) fn power_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: PowerOp,
        reply: &mut Registers,
    ) -> Result<(), AbortReason> {
        const UNLOADED: u64 = 0xc4;
        let period = match op {
            PowerOp::SpinDown { timer } | PowerOp::SpinUp { timer } => timer.map(Spindle::period),
            PowerOp::Unload | PowerOp::Check => None,
        }
        .transpose()?;
        match op {
            PowerOp::SpinDown { .. } => {
                self.flush_cache(backend)?;
                self.save_quietly(backend);
                if self.job.is_none() {
                    self.state.spindle.stop();
                }
            }
            PowerOp::SpinUp { .. } => self.state.spindle.start(),
            PowerOp::Unload if self.state.supported(&self.spec).has(bit::UNLOAD) => {
                reply.lba = (reply.lba & !0xff) | UNLOADED;
            }
            // To any other drive, its feature is reserved.
            PowerOp::Unload => self.state.spindle.start(),
            PowerOp::Check => {
                reply.count = if self.state.spindle.is_stopped() {
                    0x00
                } else {
                    0xff
                }
            }
        }
        if let Some(seconds) = period {
            self.state.spindle.set_timer(seconds);
        }
        Ok(())
    }
}
