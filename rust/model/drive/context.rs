// SPDX-License-Identifier: GPL-2.0

//! A command on its way through the drive.

use super::state::PreviousCommand;
use crate::model::{
    ata::{opcode, Registers, Taskfile},
    features::opal::{MethodRecord, TrustedOp},
    Access, Command,
};

/// What was asked, and the reply so far.
#[derive(Clone, Copy)]
pub struct CommandContext {
    pub taskfile: Taskfile,
    pub(in crate::model) command: Command,
    pub(in crate::model) reply: Registers,
    /// What has become of the Opal packet that it carried.
    pub(in crate::model) method: Option<MethodRecord>,
    /// Whether it stands for a request that a host would send again after a reset.
    pub(in crate::model) outlasts_resets: bool,
    /// Whether the drive is about to lose its power, and so does not start it.
    pub(in crate::model) is_too_late: bool,
}

impl CommandContext {
    pub fn new(taskfile: &Taskfile) -> Self {
        Self::of(*taskfile, Command::decode(taskfile))
    }

    /// For an attachment that has no taskfile.
    pub fn for_access(access: Access, lba48: bool) -> Self {
        Self {
            outlasts_resets: true,
            ..Self::of(access.taskfile(lba48), Command::Access(access))
        }
    }

    /// For a transfer that need not be whole blocks.
    pub fn for_trusted(op: TrustedOp) -> Self {
        Self::of(op.taskfile(), Command::Trusted(op))
    }

    /// For a command that cannot end before its machine is asleep. It aborts with nothing done.
    pub fn too_late(taskfile: &Taskfile) -> Self {
        Self {
            is_too_late: true,
            ..Self::new(taskfile)
        }
    }

    fn of(taskfile: Taskfile, command: Command) -> Self {
        Self {
            taskfile,
            command,
            reply: Registers::echo(&taskfile),
            method: None,
            outlasts_resets: false,
            is_too_late: false,
        }
    }

    /// Straight after READ NATIVE MAX, F9h sets the address whatever its feature says.
    pub(in crate::model) fn follow(&mut self, previous: Option<PreviousCommand>) {
        let primed = previous == Some(PreviousCommand::ReadNativeMax { extended: false });
        if primed && self.taskfile.command == opcode::SET_MAX {
            self.command = Command::decode(&Taskfile {
                feature: 0,
                ..self.taskfile
            });
        }
    }

    pub(in crate::model) fn is_extended(&self) -> bool {
        opcode::is_extended(self.taskfile.command)
    }

    pub(in crate::model) fn return_lba(&mut self, lba: u64) {
        self.reply.set_lba(lba, self.is_extended());
    }
}
