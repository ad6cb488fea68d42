// SPDX-License-Identifier: GPL-2.0

//! The commands that spin the drive up and down.

use crate::model::{
    ata::{PowerOp, Registers},
    Backend, Model, Platform, Reason,
};

impl<P: Platform> Model<P> {
    pub(super) fn power_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: PowerOp,
        reply: &mut Registers,
    ) -> Result<(), Reason> {
        match op {
            PowerOp::SpinDown => {
                self.flush_cache(backend)?;
                self.save_quietly(backend);
                self.state.spun_down = !self.state.sanitize.is_running();
            }
            PowerOp::SpinUp => self.state.spun_down = false,
            PowerOp::Check => reply.count = if self.state.spun_down { 0x00 } else { 0xff },
        }
        Ok(())
    }
}
