// SPDX-License-Identifier: GPL-2.0

//! What the KUnit suites share.
//!
//! Tests return a `Result` and use these checks. The kernel's `assert!` shows no values, skips the
//! destructors that stop a drive's workers, and is a panic when used outside the suite's module.

use crate::{
    model::ata::Taskfile,
    sys::{task::uptime, workqueue::Workqueue},
};
use core::panic::Location;
use kernel::{
    fmt::Debug,
    prelude::*,
    sync::{
        atomic::{AtomicFlag, Relaxed},
        Arc,
    },
    time::{delay::fsleep, Delta},
};

pub(crate) const KIB: u64 = 1 << 10;
pub(crate) const MIB: u64 = 1 << 20;
pub(crate) const GIB: u64 = 1 << 30;
pub(crate) const TIB: u64 = 1 << 40;

#[track_caller]
pub(crate) fn check(holds: bool) -> Result {
    check_eq(holds, true)
}

#[track_caller]
pub(crate) fn check_eq<T: Debug + PartialEq>(actual: T, expected: T) -> Result {
    if actual == expected {
        Ok(())
    } else {
        Err(mismatch(&actual, &expected))
    }
}

#[cold]
#[track_caller]
fn mismatch(actual: &dyn Debug, expected: &dyn Debug) -> Error {
    let at = Location::caller();
    pr_err!("{}:{}: got {actual:x?}\n", at.file(), at.line());
    pr_err!("  expected {expected:x?} (numbers in hex)\n");
    EINVAL
}

/// Runs `test` on every case, and names the case that fails.
pub(crate) fn each<T: Debug + Clone>(
    cases: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result,
) -> Result {
    for case in cases {
        test(case.clone()).inspect_err(|error| pr_err!("  {error:?} in case {case:x?}\n"))?;
    }
    Ok(())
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

pub(crate) fn workqueue() -> Result<Arc<Workqueue>> {
    Ok(Arc::new(Workqueue::parallel(c"secata_test")?, GFP_KERNEL)?)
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
    let queue = workqueue()?;
    queue.spawn(move || verdict.store(background(&shared).is_ok(), Relaxed))?;
    let result = foreground();
    // This waits for the work item.
    drop(queue);
    result.and(check(passed.load(Relaxed)))
}

pub(crate) fn filled(len: u64, byte: u8) -> Result<KVVec<u8>> {
    let mut bytes = KVVec::zeroed(len as usize, GFP_KERNEL)?;
    bytes.fill(byte);
    Ok(bytes)
}

pub(crate) const fn taskfile(command: u8, feature: u16, count: u16, lba: u64) -> Taskfile {
    Taskfile {
        command,
        feature,
        count,
        lba,
        device: 0x40,
    }
}

/// Numbers that are the same in every run, from a seed.
pub(crate) struct Random(pub(crate) u64);

impl Random {
    pub(crate) fn below(&mut self, limit: u64) -> u64 {
        // The low bits of a congruential generator are poor.
        self.0 = self.0.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(1);
        (self.0 >> 32) % limit
    }

    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }
}
