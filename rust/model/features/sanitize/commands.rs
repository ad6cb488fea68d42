// SPDX-License-Identifier: GPL-2.0

//! The SANITIZE command.

use crate::model::{ata::SanitizeOp, AbortReason, Backend, Model, Platform};

impl<P: Platform> Model<P> {
    pub(in crate::model) fn sanitize_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: SanitizeOp,
    ) -> Result<(), AbortReason> {
        match op {
            SanitizeOp::Start(method, failure_mode) => {
                self.change_durably(backend, |state| {
                    state.sanitize.start(method, failure_mode);
                    Ok(())
                })?;
                self.sanitize_history.start();
                self.start_sanitize(backend, method, 0);
            }
            SanitizeOp::Status {
                clear_failure: true,
            } => self.change_durably(backend, |state| {
                state.sanitize.clear_failure();
                Ok(())
            })?,
            SanitizeOp::Freeze => self.state.sanitize.frozen = true,
            SanitizeOp::Antifreeze => self.state.sanitize.antifreeze = true,
            SanitizeOp::Status { .. } | SanitizeOp::WrongKey => (),
        }
        Ok(())
    }
}
