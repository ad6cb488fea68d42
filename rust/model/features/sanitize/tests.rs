// SPDX-License-Identifier: GPL-2.0

//! SANITIZE: its states, its replies, and what it leaves on the medium.

use crate::model::tests::walk_rows::*;

#[rustfmt::skip]
pub const STEPS: &[Step] = &[
    Guarded(BLOCK_ERASE, Transfer::None, SanitizeAndTrim),
    Guarded(SANITIZE_FREEZE, Transfer::None, SanitizeAndTrim),
    Free(SANITIZE_STATUS, Transfer::None, SanitizeAndTrim),
];

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_sanitize))]
mod suite {
    use crate::model::{erase::job::EraseState, tests::prelude::*, util::parse};

    // The count of a reply.
    const FINISHED: u16 = 1 << 15;
    const RUNNING: u16 = 1 << 14;
    const FROZEN: u16 = 1 << 13;
    const ANTIFREEZE: u16 = 1 << 12;

    // The count of a command.
    const UNRESTRICTED: u16 = 1 << 4;
    const CLEAR_FAILURE: Taskfile = taskfile(0xb4, 0, 1, 0);

    fn overwrite(pattern: u32, count: u16) -> Taskfile {
        taskfile(0xb4, 0x14, count, (0x4f57 << 32) + u64::from(pattern))
    }

    fn status(rig: &Rig) -> Result<u16> {
        Ok(rig.send(SANITIZE_STATUS).done()?.count)
    }

    fn complete(rig: &Rig, operation: Taskfile) -> Result {
        rig.send(operation).done()?;
        rig.wait_for_job();
        check_eq(status(rig)?, FINISHED)
    }

    #[test]
    fn each_method_reaches_the_hidden_areas() -> Result {
        let cases = [
            (BLOCK_ERASE, Some(0)),
            (CRYPTO_SCRAMBLE, None),
            (overwrite(0x1234_5678, 1), Some(0x1234_5678)),
            (overwrite(0x1234_5678, 2), Some(0x1234_5678)),
            (overwrite(0x1234_5678, 0x82), Some(!0x1234_5678)),
            (overwrite(0x1234_5678, 0x83), Some(0x1234_5678)),
            (overwrite(0, 0x80), Some(!0)),
        ];
        each(cases, |(operation, left)| {
            let rig = Rig::new(&DEFAULT)?;
            let ends = rig.mark_and_hide()?;
            complete(&rig, operation)?;
            check_eq(rig.peek(ends), [left; 3])?;
            check_eq(rig.peek([0]), [left])
        })
    }

    #[test]
    fn sixteen_passes_over_the_largest_drive_need_no_memory() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.size_mb = 256 * TIB / MIB)?;
        complete(&rig, overwrite(7, 0))?;
        check_eq(rig.peek([0, 256 * TIB / 512 - 1]), [Some(7); 2])?;
        let status = rig.erase_status();
        check_eq(
            [status.sectors_done, status.sectors_total],
            [256 * TIB / 512; 2],
        )
    }

    #[test]
    fn a_drive_offers_only_the_methods_that_it_was_made_with() -> Result {
        let operations = [BLOCK_ERASE, CRYPTO_SCRAMBLE, overwrite(7, 1)];
        let cases = [
            ("block-erase", 0x9400, [true, false, false]),
            ("Crypto-Scramble\r\n", 0x3400, [false, true, false]),
            ("overwrite, block-erase", 0xd400, [true, false, true]),
        ];
        each(cases, |(text, word_59, offered)| {
            let methods = check_ok(parse::sanitize_methods(text.as_bytes()))?;
            let rig = Rig::with(&DEFAULT, |config| config.sanitize_methods = Some(methods))?;
            check_eq(rig.identity().word(59) & 0xf400, word_59)?;
            each(0..3, |index| match offered[index] {
                true => complete(&rig, operations[index]),
                false => check_eq(
                    rig.send(operations[index])
                        .aborted(AbortReason::Unsupported)?
                        .lba,
                    2,
                ),
            })
        })
    }

    #[test]
    fn methods_need_a_name_and_the_feature_set() -> Result {
        each(["", " \n", "block", "overwrite all"], |text| {
            check(parse::sanitize_methods(text.as_bytes()).is_err())
        })?;
        let mut config = DriveConfig {
            sanitize_methods: parse::sanitize_methods(b"overwrite").ok(),
            ..Default::default()
        };
        check_eq(config.check(), Ok(()))?;
        config.features.set(Feature::Sanitize, false);
        check_eq(config.check(), Err(SpecError::MethodsWithoutSanitize))
    }

    #[test]
    fn a_wrong_key_does_nothing() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.mark(&[0])?;
        rig.send(Taskfile {
            feature: 0x12,
            ..CRYPTO_SCRAMBLE
        })
        .aborted(AbortReason::WrongKey)?;
        rig.send(Taskfile {
            lba: 0,
            ..SANITIZE_FREEZE
        })
        .aborted(AbortReason::WrongKey)?;
        check_eq((status(&rig)?, rig.peek([0])), (0, [Some(MARK)]))
    }

    #[test]
    fn an_unsupported_operation_gives_reason_2() -> Result {
        let reply = Rig::new(&DEFAULT)?.send(taskfile(0xb4, 0x13, 0, 0));
        check_eq(reply.aborted(AbortReason::Unsupported)?.lba, 2)
    }

    #[test]
    fn while_it_runs_the_medium_is_out_of_reach() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        complete(&rig, BLOCK_ERASE)?;
        rig.change_faults(|faults| faults.erase = EraseFault::Hang);
        let started = rig.send(BLOCK_ERASE).done()?;
        check_eq(
            (started.count, started.lba, status(&rig)?),
            (RUNNING, 0, RUNNING),
        )?;
        check(!rig.view().readable)?;
        rig.ask(READ_FIRST_SECTOR)
            .aborted(AbortReason::Sanitizing)?;
        rig.send(CRYPTO_SCRAMBLE).aborted(AbortReason::Sanitizing)?;
        rig.set_max(1000, false).aborted(AbortReason::Sanitizing)?;
        rig.erase(MASTER).aborted(AbortReason::NotPrepared)?;
        rig.ask(IDENTIFY).done()?;

        rig.reset(Reset::Soft)?;
        rig.wait_for_job();
        check_eq(status(&rig)?, FINISHED)?;
        rig.ask(READ_FIRST_SECTOR).done().map(drop)
    }

    #[test]
    fn progress_is_out_of_ffff() -> Result {
        let rig = Rig::with(&DEFAULT, |config| config.size_mb = 256 * TIB / MIB)?;
        // So slow that it stays where it is put.
        rig.set_erase_rate(1);
        rig.send(overwrite(7, 16)).done()?;
        rig.power_off();
        rig.set_erase_position(4 * 256 * TIB);
        rig.power_on()?;
        let reply = rig.send(SANITIZE_STATUS).done()?;
        check_eq((reply.count, reply.lba), (RUNNING, 0xffff / 4))
    }

    #[test]
    fn it_resumes_after_the_drive_was_off() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.change_faults(|faults| faults.erase = EraseFault::Hang);
        rig.send(overwrite(7, 1)).done()?;
        rig.power_off();
        check_eq(
            (rig.erase_status().state, rig.peek([0])),
            (EraseState::Interrupted, [Some(0)]),
        )?;
        rig.change_faults(|faults| faults.erase = EraseFault::None);
        rig.power_on()?;
        rig.wait_for_job();
        check_eq((status(&rig)?, rig.peek([0])), (FINISHED, [Some(7)]))
    }

    #[test]
    fn it_finishes_through_a_power_cut_and_keeps_the_password() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        rig.change_faults(|faults| faults.power_cut_percent = 50);
        complete(&rig, overwrite(7, 1))?;
        check_eq(rig.peek([0, DEFAULT.sectors - 1]), [Some(7); 2])?;
        check_eq(rig.security().state(), SecurityState::Locked)
    }

    fn fail(rig: &Rig, count: u16) -> Result {
        rig.change_faults(|faults| faults.erase = EraseFault::Abort);
        rig.send(Taskfile {
            count,
            ..BLOCK_ERASE
        })
        .done()?;
        rig.wait_for_job();
        rig.change_faults(|faults| faults.erase = EraseFault::None);
        rig.reload()
    }

    #[test]
    fn a_failure_gives_reason_1_and_shuts_the_medium() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        fail(&rig, UNRESTRICTED)?;
        let reply = rig
            .send(SANITIZE_STATUS)
            .aborted(AbortReason::SanitizeFailed)?;
        check_eq((reply.count, reply.lba), (0, 1))?;
        check(!rig.fast_path_reads(0) && !rig.view().readable)?;
        each(
            [
                taskfile(0x40, 0, 1, 0),
                DCO_RESTORE,
                ERASE_PREPARE,
                SANITIZE_FREEZE,
            ],
            |command| {
                rig.send(command)
                    .aborted(AbortReason::SanitizeFailed)
                    .map(drop)
            },
        )?;
        rig.send(CLEAR_FAILURE).done()?;
        check_eq(status(&rig)?, 0)?;
        rig.ask(READ_FIRST_SECTOR).done().map(drop)
    }

    #[test]
    fn without_the_failure_mode_bit_only_a_success_ends_a_failure() -> Result {
        let tries: [&[u16]; 3] = [&[0], &[0, UNRESTRICTED], &[UNRESTRICTED, 0]];
        each(tries, |counts| {
            let rig = Rig::new(&DEFAULT)?;
            counts.iter().try_for_each(|count| fail(&rig, *count))?;
            check_eq(
                rig.send(CLEAR_FAILURE)
                    .aborted(AbortReason::SanitizeFailed)?
                    .lba,
                1,
            )?;
            rig.ask(READ_FIRST_SECTOR)
                .aborted(AbortReason::SanitizeFailed)?;
            complete(&rig, BLOCK_ERASE)?;
            rig.ask(READ_FIRST_SECTOR).done().map(drop)
        })
    }

    #[test]
    fn the_freeze_gives_reason_3_until_power_off() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        check_eq(rig.send(SANITIZE_FREEZE).done()?.count, FROZEN)?;
        rig.reset(Reset::Hard)?;
        each(
            [
                BLOCK_ERASE,
                CRYPTO_SCRAMBLE,
                overwrite(7, 1),
                SANITIZE_ANTIFREEZE,
            ],
            |operation| {
                let reply = rig.send(operation).aborted(AbortReason::SanitizeFrozen)?;
                check_eq((reply.count, reply.lba), (FROZEN, 3))
            },
        )?;
        rig.reset(Reset::Power)?;
        complete(&rig, BLOCK_ERASE)
    }

    #[test]
    fn the_antifreeze_gives_reason_4_until_power_off() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        check_eq(rig.send(SANITIZE_ANTIFREEZE).done()?.count, ANTIFREEZE)?;
        check_eq(
            rig.send(SANITIZE_FREEZE)
                .aborted(AbortReason::SanitizeAntifreeze)?
                .lba,
            4,
        )?;
        rig.send(BLOCK_ERASE).done()?;
        rig.wait_for_job();
        rig.reset(Reset::Power)?;
        check_eq(rig.send(SANITIZE_FREEZE).done()?.count, FINISHED | FROZEN)
    }
}
