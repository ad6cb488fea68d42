// SPDX-License-Identifier: GPL-2.0

//! The commands that can keep all others waiting for hours.

use crate::{
    drive::Drive,
    model::ata::{Command, SecurityOp},
    sys::task::uptime,
};
use kernel::prelude::*;

/// What the log calls `command`, if it is an ERASE UNIT or may be SCT's write same.
pub(super) fn name_if_long(command: Command) -> Option<&'static str> {
    if command == Command::Security(SecurityOp::EraseUnit) {
        Some("an erase")
    } else if matches!(command, Command::Log(op) if op.writes && op.is_sct()) {
        Some("an SCT command")
    } else {
        None
    }
}

/// Calls `run`, which runs `command`, and logs how long that held the `queue` if it was long.
///
/// As with a real drive, the kernel may have called the tasks that waited hung. The VM's runner
/// reads this line, to tell those notes from a fault.
pub(super) fn explain_wait<R>(
    drive: &Drive,
    queue: &str,
    command: Command,
    run: impl FnOnce() -> R,
) -> R {
    let Some(cause) = name_if_long(command) else {
        return run();
    };
    let started = uptime();
    let result = run();
    let (name, seconds) = (drive.name(), (uptime() - started).as_millis() / 1000);
    if seconds > 0 {
        pr_info!("{name}: {cause} kept the {queue} busy for {seconds} s\n");
    }
    result
}
