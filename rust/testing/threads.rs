// SPDX-License-Identifier: GPL-2.0

//! Tests with more than one thread.

use crate::{
    model::tests::checks::check,
    sys::{
        task::{cond_resched, uptime},
        workqueue::Workqueue,
    },
};
use kernel::{
    prelude::*,
    sync::{
        atomic::{AtomicFlag, Relaxed},
        Arc,
    },
    time::{delay::fsleep, Delta},
};

/// For a long test to call now and then.
pub(crate) fn let_others_run() {
    cond_resched();
}

/// Waits for another thread to make `condition` true. The limit only keeps a failure from hanging.
#[track_caller]
pub(crate) fn eventually(condition: impl Fn() -> bool) -> Result {
    let limit = uptime() + Delta::from_secs(30);
    while !condition() {
        check(uptime() < limit)?;
        fsleep(Delta::from_millis(1));
    }
    Ok(())
}

/// Runs `background` in a work item while `foreground` runs here, and fails if either does.
///
/// `run_in_parallel` will not do: lockdep would take its items for the erase worker's.
pub(crate) fn together<T: Send + Sync + 'static>(
    shared: &Arc<T>,
    background: impl FnOnce(&T) -> Result + Send + 'static,
    foreground: impl FnOnce() -> Result,
) -> Result {
    let passed = Arc::new(AtomicFlag::new(false), GFP_KERNEL)?;
    let (shared, verdict) = (shared.clone(), passed.clone());
    let queue = Workqueue::parallel(c"secata_test")?;
    queue.spawn(move || verdict.store(background(&shared).is_ok(), Relaxed))?;
    let result = foreground();
    // This waits for the work item.
    drop(queue);
    result.and(check(passed.load(Relaxed)))
}
