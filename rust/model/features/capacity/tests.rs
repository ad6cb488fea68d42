// SPDX-License-Identifier: GPL-2.0

//! Hidden areas: HPA, DCO and AMAC.

mod overlay;
mod set_max;

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Guarded(SET_MAX, Transfer::None, Hpa),
    Guarded(SET_MAX_EXT, Transfer::None, HpaAndLba48),
    Guarded(DCO_SET, Transfer::Overlay, Hpa),
    Guarded(DCO_RESTORE, Transfer::None, Hpa),
    Guarded(taskfile(0x78, 1, 0, 999), Transfer::None, Amac), // AMAC set
    Guarded(taskfile(0xf9, 1, 1, 0), Transfer::Zeros, Hpa),   // SET MAX SET PASSWORD
    Guarded(taskfile(0xf9, 4, 0, 0), Transfer::None, Hpa),    // SET MAX FREEZE LOCK
    Free(READ_NATIVE_MAX, Transfer::None, Hpa),
    Free(READ_NATIVE_MAX_EXT, Transfer::None, HpaAndLba48),
    Free(DCO_IDENTIFY, Transfer::In, Hpa),
    Free(DCO_FREEZE, Transfer::None, Hpa),
    Free(AMAC_GET_NATIVE, Transfer::None, Amac),
];

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_hidden_areas))]
mod suite {
    use crate::model::tests::prelude::*;

    const FULL: u64 = DEFAULT.sectors;

    /// Checks that IDENTIFY, the attachment and both ways to read agree on the size.
    #[track_caller]
    fn check_size(rig: &Rig, sectors: u64) -> Result {
        check_eq(
            [rig.identity().number(100..104), rig.view().sectors],
            [sectors; 2],
        )?;
        let verify = |lba| {
            rig.send(taskfile(0x42, 0, 1, lba))
                .outcome
                .map_err(AbortReason::name)
        };
        check_eq(
            [sectors - 1, sectors].map(verify),
            [Ok(()), Err("out-of-range")],
        )?;
        let read = |lba: u64| rig.fast_path_reads(lba * 512);
        check_eq([sectors - 1, sectors].map(read), [true, false])
    }

    fn amac_set(sectors: u64) -> Taskfile {
        taskfile(0x78, 1, 0, sectors - 1)
    }

    #[test]
    fn an_hpa_hides_the_end_and_keeps_its_data() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.give(taskfile(0x34, 0, 1, 1000), &overlay(7)).done()?;
        rig.set_max(1000, false).done()?;
        check_size(&rig, 1000)?;
        check_eq(rig.send(READ_NATIVE_MAX_EXT).done()?.lba, FULL - 1)?;
        rig.set_max(FULL, false).done()?;
        check(rig.fetch(taskfile(0x24, 0, 1, 1000))?.0 == overlay(7).0)
    }

    #[test]
    fn access_past_the_end_fails_as_the_profile_says() -> Result {
        each(PROFILES, |facts| {
            let rig = Rig::with(facts, |config| config.size_mb = 1)?;
            let (reason, error) = match (facts.is_real, facts.manuals) {
                (true, _) => (AbortReason::NoSuchSector, 0x10),
                (false, true) => (AbortReason::OutOfRange, 0x04),
                (false, false) => (AbortReason::OutOfRange, 0x10),
            };
            rig.send(taskfile(0x40, 0, 1, 2047)).done()?;
            rig.send(taskfile(0x40, 0, 2, 2047))
                .ended(Err(reason), 0x51, error)?;
            check_eq(
                rig.model().state().health.errors.count(),
                facts.is_real.into(),
            )
        })
    }

    #[test]
    fn a_real_drive_aborts_in_a_hidden_area_and_logs_idnf_past_its_end() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        rig.mark_and_hide()?;
        rig.ask(taskfile(0x25, 0, 1, 156_301_487))
            .aborted(AbortReason::OutOfRange)?;
        let write = rig.give(taskfile(0x35, 0, 1, 156_310_559), &overlay(1));
        check_eq(
            write.ended(Err(AbortReason::NoSuchSector), 0x51, 0x10)?.lba,
            0x0951_1c1f,
        )?;
        let log = rig.fetch(taskfile(0x2f, 0, 1, 3))?;
        // The opcode; then the error, the count, the LBA, the device and the status.
        check_eq((log.word(250), log.0[88]), (1, 0x35))?;
        check_eq(
            &log.0[95..106],
            &[0x10, 1, 0, 0x1f, 0x09, 0x1c, 0, 0x51, 0, 0x40, 0x51],
        )
    }

    #[test]
    fn set_max_must_come_straight_after_read_native_max() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let set_max = || rig.send(taskfile(0x37, 0, 0, 999));
        set_max().aborted(AbortReason::OutOfSequence)?;
        rig.send(READ_NATIVE_MAX_EXT).done()?;
        rig.ask(IDENTIFY).done()?;
        set_max().aborted(AbortReason::OutOfSequence)?;
        rig.send(READ_NATIVE_MAX_EXT).done()?;
        rig.reset(Reset::Soft)?;
        set_max().aborted(AbortReason::OutOfSequence)?;
        check_size(&rig, FULL)
    }

    #[test]
    fn a_maximum_past_the_native_one_is_refused() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.set_max(FULL + 1, true)
            .aborted(AbortReason::InvalidField)?;
        check_size(&rig, FULL)?;
        // That was not the one kept change.
        rig.set_max(1, true).done()?;
        check_size(&rig, 1)
    }

    #[test]
    fn resets_drop_a_volatile_maximum_for_the_kept_one() -> Result {
        let cases = [
            (&DEFAULT, SSP_ON, Reset::Power, 2000),
            (&DEFAULT, SSP_ON, Reset::Hard, 1000),
            (&DEFAULT, SSP_OFF, Reset::Hard, 2000),
            (&DEFAULT, SSP_OFF, Reset::Soft, 1000),
            // PATA, which refuses SSP.
            (&DESKSTAR_T7K500, SSP_ON, Reset::Hard, 2000),
        ];
        each(cases, |(facts, ssp, reset, sectors)| {
            let rig = Rig::new(facts)?;
            rig.send(ssp);
            rig.set_max(2000, true).done()?;
            rig.set_max(1000, false).done()?;
            rig.reset(reset)?;
            check_size(&rig, sectors)
        })
    }

    #[test]
    fn one_kept_change_is_taken_until_a_power_or_hard_reset() -> Result {
        let again = Err(AbortReason::MaxAlreadyKept);
        each(
            [
                (Reset::Power, Ok(())),
                (Reset::Hard, Ok(())),
                (Reset::Soft, again),
            ],
            |(reset, after)| {
                let rig = Rig::new(&DEFAULT)?;
                rig.set_max(3000, true).done()?;
                check_eq(rig.set_max(2000, true).outcome, again)?;
                rig.reset(reset)?;
                check_eq(rig.set_max(1000, true).outcome, after)
            },
        )
    }

    #[test]
    fn the_28_bit_commands_keep_the_top_bits_in_the_device_register() -> Result {
        let rig = Rig::new(&TRAVELSTAR_40GN)?;
        let native = rig.send(READ_NATIVE_MAX).done()?;
        check_eq((native.lba, native.device), (78_140_159, 0x44))?;
        rig.send(Taskfile {
            device: 0x43,
            ..taskfile(0xf9, 0, 0, 0x12_3455)
        })
        .done()?;
        check_eq(rig.identity().number(60..62), 0x312_3456)
    }

    #[test]
    fn giving_back_the_28_bit_maximum_of_a_larger_drive_hides_nothing() -> Result {
        let rig = Rig::new(&DESKSTAR_T7K500)?;
        let native = rig.send(READ_NATIVE_MAX).done()?;
        check_eq((native.lba, native.device), (0x0fff_ffff, 0x4f))?;
        rig.send(Taskfile {
            device: 0x4f,
            ..taskfile(0xf9, 0, 0, 0xff_ffff)
        })
        .done()?;
        check_size(&rig, DESKSTAR_T7K500.sectors)
    }

    #[test]
    fn dco_lowers_the_native_maximum_until_it_is_restored() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.give(DCO_SET, &overlay(5000)).done()?;
        rig.reset(Reset::Power)?;
        check_size(&rig, 5000)?;
        check_eq(rig.send(READ_NATIVE_MAX_EXT).done()?.lba, 4999)?;
        rig.set_max(5001, false)
            .aborted(AbortReason::InvalidField)?;
        let factory = rig.fetch(DCO_IDENTIFY)?;
        check_eq(
            (factory.number(3..7), factory.0[510], byte_sum(&factory)),
            (FULL - 1, 0xa5, 0),
        )?;
        rig.send(DCO_RESTORE).done()?;
        check_size(&rig, FULL)
    }

    #[test]
    fn dco_set_refuses_a_bad_block() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let mut damaged = overlay(5000);
        damaged.0[100] ^= 1;
        rig.give(DCO_SET, &damaged)
            .aborted(AbortReason::InvalidField)?;
        rig.give(DCO_SET, &overlay(FULL + 1))
            .aborted(AbortReason::InvalidField)?;
        check_size(&rig, FULL)
    }

    #[test]
    fn dco_cannot_change_while_an_hpa_exists() -> Result {
        each([false, true], |keep| {
            let rig = Rig::new(&DEFAULT)?;
            rig.set_max(1000, keep).done()?;
            rig.give(DCO_SET, &overlay(5000))
                .aborted(AbortReason::HpaExists)?;
            rig.send(DCO_RESTORE).aborted(AbortReason::HpaExists)?;
            check_size(&rig, 1000)
        })
    }

    #[test]
    fn the_dco_freeze_lasts_until_power_off() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.send(SSP_OFF).done()?;
        rig.send(DCO_FREEZE).done()?;
        rig.reset(Reset::Hard)?;
        rig.ask(DCO_IDENTIFY).aborted(AbortReason::DcoFrozen)?;
        rig.give(DCO_SET, &overlay(5000))
            .aborted(AbortReason::DcoFrozen)?;
        rig.send(DCO_RESTORE).aborted(AbortReason::DcoFrozen)?;
        rig.reset(Reset::Power)?;
        rig.ask(DCO_IDENTIFY).done().map(drop)
    }

    #[test]
    fn amac_needs_no_command_before_it_and_is_always_kept() -> Result {
        let rig = Rig::new(&ACS4)?;
        rig.send(amac_set(1000)).done()?;
        rig.reset(Reset::Power)?;
        check_size(&rig, 1000)?;
        check_eq(rig.send(AMAC_GET_NATIVE).done()?.lba, FULL - 1)?;
        rig.send(amac_set(FULL + 1))
            .aborted(AbortReason::InvalidField)?;
        rig.send(amac_set(FULL)).done()?;
        check_size(&rig, FULL)
    }

    #[test]
    fn the_amac_freeze_stops_only_the_set() -> Result {
        let rig = Rig::new(&ACS4)?;
        rig.send(AMAC_FREEZE).done()?;
        rig.send(amac_set(1000)).aborted(AbortReason::MaxFrozen)?;
        rig.send(AMAC_GET_NATIVE).done()?;
        rig.reset(Reset::Power)?;
        rig.send(amac_set(1000)).done().map(drop)
    }

    #[test]
    fn amac_takes_one_change_for_each_power_cycle() -> Result {
        let rig = Rig::new(&ACS4)?;
        rig.send(SSP_OFF).done()?;
        rig.send(amac_set(1000)).done()?;
        rig.reset(Reset::Hard)?;
        rig.send(amac_set(2000))
            .aborted(AbortReason::MaxAlreadyKept)?;
        rig.reset(Reset::Power)?;
        rig.send(amac_set(2000)).done().map(drop)
    }
}
