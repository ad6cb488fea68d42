// SPDX-License-Identifier: GPL-2.0

//! The TRIMs that do not erase.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_trim_faults))]
mod suite {
    use crate::model::{ata::Span, features::media::tests::host::*, tests::prelude::*};

    const OLD: Option<u32> = Some(0x0707_0707);

    /// Sectors 0 to 5 held 7s. Then 1 and 2 got a TRIM, and 4 a discard.
    fn trimmed(fault: TrimFault) -> Result<Rig> {
        let rig = Rig::new(&DEFAULT)?;
        rig.write(0..6, 7)?;
        rig.change_faults(|faults| faults.trim = fault);
        rig.trim(1..3)?;
        rig.request(Access::Discard(Span { lba: 4, sectors: 1 }))
            .done()?;
        Ok(rig)
    }

    #[test]
    fn an_ignored_trim_changes_nothing_and_is_still_checked() -> Result {
        let rig = trimmed(TrimFault::Ignore)?;
        check_eq(rig.read(0)?, [7; 6])?;
        let past_the_end = Span {
            lba: rig.spec().sectors,
            sectors: 1,
        };
        rig.request(Access::Discard(past_the_end))
            .aborted(AbortReason::OutOfRange)
            .map(drop)
    }

    #[test]
    fn unmapped_sectors_read_as_zeros_until_the_power_goes() -> Result {
        each([Reset::Power, Reset::Replug], |reset| {
            let rig = trimmed(TrimFault::Unmap)?;
            rig.change_faults(|faults| *faults = Faults::default());
            rig.reset(Reset::Hard)?;
            check_eq(rig.read(0)?, [7, 0, 0, 7, 0, 7])?;
            check_eq(
                (rig.peek([1, 2, 4]), rig.fast_path_reads(0)),
                ([OLD; 3], false),
            )?;
            let before = rig.view();
            rig.reset(reset)?;
            check_eq(rig.read(0)?, [7; 6])?;
            check(rig.view() != before && rig.fast_path_reads(0))
        })
    }

    #[test]
    fn every_write_reaches_the_medium_whatever_a_trim_would_do() -> Result {
        each([TrimFault::Ignore, TrimFault::Unmap], |fault| {
            each(WRITERS, |writer| {
                let rig = trimmed(fault)?;
                check_eq(rig.write_by(writer, 2..4, 0)?.outcome, Ok(()))?;
                rig.reset(Reset::Power)?;
                check_eq(rig.read(0)?, [7, 7, 0, 0, 7, 7])
            })
        })
    }

    #[test]
    fn a_write_or_an_erase_maps_a_sector_again() -> Result {
        let rig = trimmed(TrimFault::Unmap)?;
        rig.write(1..2, 8)?;
        rig.write_by(Writer::WriteSame, 4..5, 9)?.done()?;
        check_eq(rig.read(0)?, [7, 8, 0, 7, 9, 7])?;
        rig.change_faults(|faults| faults.fill = EraseFill::Ones);
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        rig.erase(USER).done()?;
        check_eq(rig.read(0)?, [0xff; 6])
    }
}
