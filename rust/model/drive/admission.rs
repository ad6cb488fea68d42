// SPDX-License-Identifier: GPL-2.0

//! The refusals that come before a command's data.
//!
//! A host can tell these from the refusals that come after, such as a wrong password, by how much of
//! its data was taken. When several apply, their order here decides what `last_abort` shows.

use super::{refuse_if, Command, OnKeyChange, Policy, PreviousCommand};
use crate::model::{ata::opcode, AbortReason, Spec, State};

impl State {
    /// Decides whether `command` may start. Either way, the previous command counts no longer.
    pub fn admit(&mut self, spec: &Spec, opcode: u8, command: Command) -> Result<(), AbortReason> {
        let previous = self.previous.take();
        let (policy, supported) = (command.policy(), self.supported(spec));
        let is_known =
            opcode::is_form_supported(opcode, &supported) && policy.needs.are_met(spec, &supported);
        let awaits_key =
            !self.opal.rekeyed.is_empty() && policy.on_key_change == OnKeyChange::Waits;
        refuse_if(
            self.opal.active && !policy.under_opal,
            AbortReason::OpalActive,
        )?;
        refuse_if(!is_known, AbortReason::Unsupported)?;
        refuse_if(
            self.security.is_locked() && !policy.while_locked,
            AbortReason::Locked,
        )?;
        refuse_if(awaits_key, AbortReason::ChangingKey)?;
        refuse_if(
            self.security.is_frozen() && !policy.while_frozen,
            AbortReason::Frozen,
        )?;

        let past_sanitize = self.admit_past_sanitize(&policy);
        match command {
            Command::Security(op) => {
                let is_prepared = previous == Some(PreviousCommand::ErasePrepare);
                self.security
                    .admit(op, is_prepared, spec.profile)
                    .and(past_sanitize)
            }
            Command::Capacity(op) => {
                let follows_read = matches!(previous, Some(PreviousCommand::ReadNativeMax { .. }));
                past_sanitize.and(self.capacity.admit(op, follows_read, spec))
            }
            Command::Sanitize(op) => past_sanitize.and(self.sanitize.admit(op)),
            Command::Access(_)
            | Command::Uncorrectable(..)
            | Command::Sct(_)
            | Command::Log(_)
            | Command::Smart(_)
            | Command::Power(_)
            | Command::Set(_)
            | Command::Trusted(_)
            | Command::General(_)
            | Command::Unknown => past_sanitize,
        }
    }

    fn admit_past_sanitize(&self, policy: &Policy) -> Result<(), AbortReason> {
        let is_allowed = if self.sanitize.is_running() {
            policy.while_sanitizing
        } else {
            policy.after_failed_sanitize
        };
        self.sanitize
            .media_refusal()
            .map_or(Ok(()), |reason| refuse_if(!is_allowed, reason))
    }
}
