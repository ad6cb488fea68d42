// SPDX-License-Identifier: GPL-2.0

//! SMART's data and its self-tests.

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Free(taskfile(0xb0, 0xda, 0, 0xc2_4f00), Transfer::None, Nothing), // SMART RETURN STATUS
];

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_smart))]
mod suite {
    use crate::model::tests::prelude::*;

    #[test]
    fn each_real_drive_has_its_attributes_and_self_tests() -> Result {
        // The attributes, the threshold of the first, the capability and the minutes.
        let cases = [
            (&TRAVELSTAR_5K160, 19, 62, [0x5b, 2, 44]),
            (&TRAVELSTAR_7K200, 19, 62, [0x5b, 2, 73]),
            (&DESKSTAR_T7K500, 17, 16, [0x5b, 1, 140]),
            (&TRAVELSTAR_40GN, 18, 62, [0x1b, 2, 48]),
        ];
        each(cases, |(facts, count, threshold, tests)| {
            let rig = Rig::new(facts)?;
            let data = rig.fetch(smart(0xd0, 1, 0))?;
            check_eq(
                data.0[2..362]
                    .chunks(12)
                    .filter(|entry| entry[0] != 0)
                    .count(),
                count,
            )?;
            check_eq([367, 372, 373].map(|at| data.0[at]), tests)?;
            check_eq(&rig.fetch(smart(0xd1, 1, 0))?.0[2..4], &[1, threshold])
        })
    }

    #[test]
    fn a_selective_self_test_reads_only_its_spans() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        rig.add_defects(DefectList::Bad, 50..51)?;
        let cases = [
            (10, 49, Ok(())),
            (10, 50, Err(AbortReason::SelfTestFailed)),
            (9, 8, Err(AbortReason::InvalidField)),
            (0, u64::MAX, Err(AbortReason::InvalidField)),
        ];
        each(cases, |(first, last, outcome)| {
            let mut log = Block::zeroed();
            // The third span.
            log.put(34, &u64::to_le_bytes(first));
            log.put(42, &u64::to_le_bytes(last));
            rig.give(smart(0xd6, 1, 9), &log).done()?;
            check_eq(rig.send(smart(0xd4, 0, 0x84)).outcome, outcome)
        })
    }

    #[test]
    fn the_offline_status_is_kept() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        rig.send(smart(0xdb, 0xf8, 0)).done()?;
        rig.send(smart(0xd4, 0, 0)).done()?;
        rig.reload()?;
        check_eq(rig.fetch(smart(0xd0, 1, 0))?.0[362], 0x82)
    }
}
