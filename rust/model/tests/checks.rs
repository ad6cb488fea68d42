// SPDX-License-Identifier: GPL-2.0

//! Checks that log the place, both values and the case that failed.
//!
//! Tests return a `Result` and use these. The kernel's `assert!` shows no values, skips the
//! destructors that stop a drive's workers, and is a panic when used outside the suite's module.

use crate::{
    model::ata::Taskfile,
    testing::{fail, Error},
};
use core::{
    fmt::{self, Debug, Write},
    panic::Location,
};

pub type Result<T = (), E = Error> = core::result::Result<T, E>;

pub const MIB: u64 = 1 << 20;
pub const TIB: u64 = 1 << 40;

#[track_caller]
pub fn check(holds: bool) -> Result {
    check_eq(holds, true)
}

#[track_caller]
pub fn check_eq<T: Debug + PartialEq>(actual: T, expected: T) -> Result {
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
    fail(format_args!("{}:{}: got {actual:x?}", at.file(), at.line()));
    fail(format_args!("  expected {expected:x?} (numbers in hex)"))
}

#[track_caller]
pub fn check_ok<T, E: Debug>(result: Result<T, E>) -> Result<T> {
    match result {
        Ok(value) => Ok(value),
        Err(error) => Err(mismatch(&error, &format_args!("success"))),
    }
}

#[track_caller]
pub fn check_some<T>(option: Option<T>) -> Result<T> {
    check_ok(option.ok_or(None::<()>))
}

/// Runs `test` on every case, and names the case that fails.
pub fn each<T: Debug + Clone>(
    cases: impl IntoIterator<Item = T>,
    mut test: impl FnMut(T) -> Result,
) -> Result {
    for case in cases {
        test(case.clone()).map_err(|error| fail(format_args!("  {error:?} in case {case:x?}")))?;
    }
    Ok(())
}

/// What a value's `Display` writes, with no allocation.
pub struct Shown {
    bytes: [u8; 256],
    len: usize,
}

impl Shown {
    #[track_caller]
    pub fn of(value: impl fmt::Display) -> Result<Self> {
        let mut shown = Self {
            bytes: [0; 256],
            len: 0,
        };
        check_ok(write!(shown, "{value}"))?;
        Ok(shown)
    }

    pub fn text(&self) -> &str {
        core::str::from_utf8(&self.bytes[..self.len]).unwrap_or_default()
    }
}

impl Write for Shown {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let room = self.bytes[self.len..].get_mut(..text.len());
        room.ok_or(fmt::Error)?.copy_from_slice(text.as_bytes());
        self.len += text.len();
        Ok(())
    }
}

pub const fn taskfile(command: u8, feature: u16, count: u16, lba: u64) -> Taskfile {
    Taskfile {
        command,
        feature,
        count,
        lba,
        device: 0x40,
    }
}

/// Numbers that are the same in every run, from a seed.
pub struct Random(pub u64);

impl Random {
    pub fn below(&mut self, limit: u64) -> u64 {
        // The low bits of a congruential generator are poor.
        self.0 = self.0.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(1);
        (self.0 >> 32) % limit
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }
}
