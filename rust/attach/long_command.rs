// SPDX-License-Identifier: GPL-2.0

//! The commands that can keep all others waiting for hours.

use crate::{
    drive::Drive,
    model::{Command, LongWork},
    sys::task::uptime,
};
use kernel::prelude::*;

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
    let cause = match command.policy().long_work {
        Some(LongWork::Erase) => "an erase",
        Some(LongWork::WriteSame) => "an SCT command",
        Some(LongWork::Trim) | None => return run(),
    };
    let started = uptime();
    let result = run();
    let (name, seconds) = (drive.name(), (uptime() - started).as_millis() / 1000);
    if seconds > 0 {
        pr_info!("{name}: {cause} kept the {queue} busy for {seconds} s\n");
    }
    result
}
