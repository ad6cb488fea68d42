// SPDX-License-Identifier: GPL-2.0

//! A command on its way through the drive.

use super::state::PreviousCommand;
use crate::model::{
    ata::{opcode, Registers, Taskfile},
    features::opal::{MethodRecord, TrustedOp},
    Access, Command,
};

/// A command, with its registers and the reply so far.
#[derive(Clone, Copy)]
pub struct CommandContext {
    pub taskfile: Taskfile,
    pub(in crate::model) command: Command,
    pub(in crate::model) reply: Registers,
    /// How the method in the command's Opal packet ended, for the command log.
    pub(in crate::model) method: Option<MethodRecord>,
    /// Whether a reset lets the command go on. That holds for the block layer's requests, which a
    /// host would send again after the reset.
    pub(in crate::model) outlasts_resets: bool,
    /// Whether the machine is about to sleep, so that the drive must not start the command.
    pub(in crate::model) is_too_late: bool,
    /// Whether a read that meets a bad sector first gives the host the sectors before that one.
    pub reads_up_to_error: bool,
}

impl CommandContext {
    pub fn new(taskfile: &Taskfile) -> Self {
        Self::of(*taskfile, Command::decode(taskfile))
    }

    /// Makes the context for a request of the block layer, which has no taskfile.
    pub fn for_access(access: Access, lba48: bool) -> Self {
        Self {
            outlasts_resets: true,
            ..Self::of(access.taskfile(lba48), Command::Access(access))
        }
    }

    /// Makes the context for SCSI's SECURITY PROTOCOL IN or OUT, whose length need not be whole
    /// blocks.
    pub fn for_trusted(op: TrustedOp) -> Self {
        Self::of(op.taskfile(), Command::Trusted(op))
    }

    /// Makes the context for a command that could not end before the machine sleeps. The command
    /// aborts with nothing done.
    #[cfg(any(test, secata_kunit, secata_libata))]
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
            reads_up_to_error: false,
        }
    }

    /// Decodes F9h again if it comes straight after READ NATIVE MAX. There it is SET MAX ADDRESS,
    /// whatever its feature register says (5K160 p. 62).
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
