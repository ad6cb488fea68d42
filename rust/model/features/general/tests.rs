// SPDX-License-Identifier: GPL-2.0

//! The general commands.

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Free(IDENTIFY, Transfer::In, Nothing),
    Free(taskfile(0xe4, 0, 0, 0), Transfer::In, Nothing),          // READ BUFFER
    Free(taskfile(0xe8, 0, 0, 0), Transfer::Zeros, Nothing),       // WRITE BUFFER
    Free(taskfile(0xe9, 0, 0, 0), Transfer::In, Only(&[])),        // the same two by DMA,
    Free(taskfile(0xeb, 0, 0, 0), Transfer::Zeros, Only(&[])),     // which only a clone has
];

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_buffer))]
mod suite {
    use crate::model::tests::prelude::*;

    #[test]
    fn it_gives_back_a_block_until_the_power_goes() -> Result {
        let (rig, read) = (Rig::new(&TRAVELSTAR_40GN)?, taskfile(0xe4, 0, 0, 0));
        rig.give(taskfile(0xe8, 0, 0, 0), &overlay(7)).done()?;
        rig.reset(Reset::Hard)?;
        check(rig.fetch(read)?.0 == overlay(7).0)?;
        check_eq(rig.peek([0]), [Some(0)])?;
        rig.reset(Reset::Power)?;
        check(rig.fetch(read)?.0 == [0; 512])
    }
}
