// SPDX-License-Identifier: GPL-2.0

//! A line of the command log. It holds registers and names only, and so never a password.

use crate::model::{
    ata::{opcode, Registers, Reset, Taskfile},
    features::opal::MethodRecord,
    util::keyword::Keyword,
    AbortReason,
};
use core::fmt::{self, Write};

#[derive(Clone, Copy)]
pub enum LogEvent {
    Command(Taskfile, Registers, Option<AbortReason>),
    Reset(Reset),
    Method(MethodRecord),
}

impl fmt::Display for LogEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (taskfile, Registers { status, error, .. }, reason) = match *self {
            Self::Command(taskfile, registers, reason) => (taskfile, registers, reason),
            Self::Reset(reset) => return write!(f, "reset={}", reset.name()),
            Self::Method(record) => return record.fmt(f),
        };
        let Taskfile {
            command,
            feature,
            count,
            lba,
            device,
        } = taskfile;
        write!(
            f,
            "cmd={command:02x} feature={feature:04x} count={count:04x} lba={lba:012x} \
             device={device:02x} status={status:02x} error={error:02x} reason={} name=",
            reason.map_or("none", AbortReason::name)
        )?;
        opcode::name(command)
            .chars()
            .try_for_each(|letter| f.write_char(if letter == '_' { '-' } else { letter }))
    }
}
