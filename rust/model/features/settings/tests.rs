// SPDX-License-Identifier: GPL-2.0

//! APM, AAM and the features of SATA.

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Free(taskfile(0xc6, 0, 8, 0), Transfer::None, Nothing),    // SET MULTIPLE
    Free(taskfile(0xef, 0x82, 0, 0), Transfer::None, Nothing), // write cache off
    Free(taskfile(0x91, 0, 63, 0), Transfer::None, Nothing),   // INITIALIZE DEVICE PARAMETERS
];

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_settings))]
mod suite {
    use crate::model::tests::prelude::*;

    fn set(rig: &Rig, feature: u16, count: u16) -> Reply {
        rig.send(taskfile(0xef, feature, count, 0))
    }

    /// Whether APM is on, and its word; then the same of AAM.
    fn levels(rig: &Rig) -> (bool, u16, bool, u16) {
        let block = rig.identity();
        (
            block.word(86) & 0x008 != 0,
            block.word(91),
            block.word(86) & 0x200 != 0,
            block.word(94),
        )
    }

    #[test]
    fn the_level_of_aam_outlasts_the_power_and_that_of_apm_does_not() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        check_eq(levels(&rig), (true, 0x4080, false, 0x80fe))?;
        set(&rig, 0x05, 1).done()?;
        set(&rig, 0x42, 0xc0).done()?;
        rig.reset(Reset::Hard)?;
        check_eq(levels(&rig), (true, 0x4001, true, 0x80c0))?;
        rig.reload()?;
        check_eq(levels(&rig), (true, 0x4080, true, 0x80c0))?;
        set(&rig, 0x85, 0).done()?;
        set(&rig, 0xc2, 0).done()?;
        check_eq(levels(&rig), (false, 0x40fe, false, 0x80fe))
    }

    #[test]
    fn a_reserved_level_changes_nothing() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        each(
            [(0x05, 0), (0x05, 0xff), (0x42, 0x7f), (0x42, 0xff)],
            |(feature, level)| {
                set(&rig, feature, level)
                    .aborted(AbortReason::InvalidField)
                    .map(drop)
            },
        )?;
        check_eq(levels(&rig), (true, 0x4080, false, 0x80fe))?;
        set(&Rig::new(&TRAVELSTAR_40GN)?, 0x42, 0x80)
            .aborted(AbortReason::Unsupported)
            .map(drop)
    }

    #[test]
    fn a_feature_of_sata_is_switched_only_if_it_is_supported() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        set(&rig, 0x10, 3).done()?;
        check_eq(rig.identity().word(79), 0x48)?;
        set(&rig, 0x10, 5).aborted(AbortReason::Unsupported)?;
        set(&rig, 0x90, 3).done()?;
        check_eq(rig.identity().word(79), 0x40)?;
        set(&Rig::new(&DEFAULT)?, 0x10, 3)
            .aborted(AbortReason::Unsupported)
            .map(drop)
    }
}
