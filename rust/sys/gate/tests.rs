// SPDX-License-Identifier: GPL-2.0

//! The gate.

use super::{Gate, CLOSED};
use crate::{
    model::tests::checks::{check, check_eq, each},
    testing::{eventually, let_others_run, together},
};
use kernel::{
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
};

/// A gate that is closed, as a new one is.
fn gate() -> Result<Arc<Gate<Atomic<u32>>>> {
    Arc::pin_init(Gate::new(Atomic::new(0)), GFP_KERNEL)
}

#[kunit_tests(secata_gate)]
mod suite {
    use super::*;

    #[test]
    fn it_stays_closed_until_a_writer_opens_it() -> Result {
        let gate = gate()?;
        each([false, true, true, false, false, true], |opens| {
            let writer = gate.close();
            check(gate.try_enter().is_none())?;
            if opens {
                writer.open();
            } else {
                drop(writer);
            }
            check_eq(gate.try_enter().is_some(), opens)
        })
    }

    #[test]
    fn a_writer_waits_for_the_last_reader_and_admits_no_more() -> Result {
        let gate = gate()?;
        gate.close().open();
        let (first, last) = (gate.try_enter(), gate.try_enter().ok_or(EBUSY)?);
        let write = |gate: &Gate<Atomic<u32>>| check_eq(gate.close().load(Relaxed), 1);
        together(&gate, write, || {
            eventually(|| gate.counters.iter().all(|at| at.load(Relaxed) >= CLOSED))?;
            drop(first);
            each(0..1000, |_| check(gate.try_enter().is_none()))?;
            last.store(1, Relaxed);
            drop(last);
            Ok(())
        })
    }

    #[test]
    fn a_reader_never_sees_half_a_change() -> Result {
        const LAST: u32 = 4000;
        let gate = gate()?;
        let write = |gate: &Gate<Atomic<u32>>| {
            for _ in 0..LAST / 2 {
                let writer = gate.close();
                writer.add(1, Relaxed);
                let_others_run();
                writer.add(1, Relaxed);
                writer.open();
            }
            Ok(())
        };
        together(&gate, write, || loop {
            if let Some(reader) = gate.try_enter() {
                let seen = reader.load(Relaxed);
                check(seen % 2 == 0 && reader.load(Relaxed) == seen)?;
                if seen == LAST {
                    return Ok(());
                }
            }
            let_others_run();
        })
    }
}
