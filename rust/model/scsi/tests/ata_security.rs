// SPDX-License-Identifier: GPL-2.0

//! The list of security protocols, and protocol EFh.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_ata_security))]
mod suite {
    use crate::model::{
        scsi::{tests::client::*, Outcome, Sense},
        tests::prelude::*,
    };

    const IN: u8 = 0xa2;
    const OUT: u8 = 0xb5;
    const OTHER: [u8; 32] = [b'm'; 32];

    /// `flags` are Maximum or enhanced, and then master.
    fn present(rig: &Rig, function: u8, flags: [u8; 2], password: [u8; 32]) -> Result<Code> {
        let cdb = security(OUT, 0xef, function, 36);
        code(rig.scsi_give(&cdb, &[&flags, &password, &[0x12, 0x34]]))
    }

    fn plain(rig: &Rig, function: u8) -> Result<Code> {
        rig.scsi_send(&security(OUT, 0xef, function, 0))
    }

    /// `state` is the master identifier, the level and the flags.
    #[track_caller]
    fn check_status(rig: &Rig, state: [u8; 4]) -> Result {
        let mut status = [0xee; 17];
        rig.scsi(&security(IN, 0xef, 0, 17), Direction::In, &mut status);
        check_eq(&status[6..10], &state)
    }

    #[test]
    fn efh_is_listed() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let list = [0, 0, 0, 0, 0, 0, 0, 2, 0x00, 0xef];
        rig.scsi_returns(&security(IN, 0, 0, 99), &[&list])?;
        rig.scsi_returns(&security(IN, 0, 0, 9), &[&list[..9]])?;
        // INC_512.
        rig.scsi_returns(&[IN, 0, 0, 0, 0x80, 0, 0, 0, 0, 1, 0, 0], &[&list])
    }

    #[test]
    fn the_status_has_the_erase_times_without_their_format_bit() -> Result {
        let rig = Rig::with(&ACS4, |config| config.size_mb = 120 * 0x123)?;
        rig.set_erase_rate(1);
        check_eq(rig.identity().word(89), 0x8123)?;
        let status = [0, 0x0e, 0x01, 0x23, 0x01, 0x23, 0xff, 0xfe, 0, 0x21];
        rig.scsi_returns(&security(IN, 0xef, 0, 99), &[&status, &[0; 6]])
    }

    #[test]
    fn its_passwords_are_those_of_the_ata_commands() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        check_eq(present(&rig, 1, [0, 1], OTHER)?, GOOD)?;
        check_status(&rig, [0x12, 0x34, 0, 0x21])?;
        check_eq(present(&rig, 1, [0, 0], SECRET)?, GOOD)?;
        rig.reset(Reset::Power)?;
        check_status(&rig, [0x12, 0x34, 0, 0x27])?;
        rig.present(UNLOCK, MASTER, OTHER).done()?;
        rig.present(DISABLE_PASSWORD, USER, SECRET).done()?;

        rig.lock()?;
        check_eq(present(&rig, 2, [0, 0], OTHER)?, ABORTED)?;
        check_eq(rig.security().attempts_left(), 4)?;
        check_eq(present(&rig, 2, [0, 1], OTHER)?, GOOD)?;
        check_eq(present(&rig, 1, [1, 0], SECRET)?, GOOD)?;
        check_status(&rig, [0x12, 0x34, 1, 0x23])?;
        check_eq(present(&rig, 6, [0, 0], SECRET)?, GOOD)?;
        check_eq(plain(&rig, 5)?, GOOD)?;
        check_status(&rig, [0x12, 0x34, 0, 0x29])?;
        check_eq(present(&rig, 1, [0, 0], SECRET)?, ABORTED)
    }

    #[test]
    fn only_the_enhanced_erase_reaches_behind_a_dco() -> Result {
        each([(0, MARK), (1, 0)], |(enhanced, behind_dco)| {
            let rig = Rig::new(&DEFAULT)?;
            let ends = rig.mark_and_hide()?;
            rig.lock()?;
            check_eq(present(&rig, 4, [enhanced, 0], SECRET)?, ABORTED)?;
            check_eq(rig.last_abort(), Some(AbortReason::NotPrepared))?;

            check_eq(plain(&rig, 3)?, GOOD)?;
            // None of these reaches the drive.
            check_status(&rig, [0xff, 0xfe, 0, 0x27])?;
            check_eq(rig.scsi_send(&TEST_UNIT_READY)?, GOOD)?;
            check_eq(rig.scsi_send(&[0x1a, 0, 0x3f, 0, 0, 0])?, GOOD)?;
            check_eq(present(&rig, 4, [enhanced, 0], SECRET)?, GOOD)?;
            check_eq(rig.peek(ends), [0, 0, behind_dco].map(Some))
        })
    }

    #[test]
    fn a_malformed_request_costs_no_attempt() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.lock()?;
        let mut in_blocks = security(OUT, 0xef, 2, 36);
        in_blocks[4] = 0x80;
        let cases = [
            (in_blocks, 36, 4),
            (security(OUT, 0xef, 2, 35), 36, 6),
            (security(OUT, 0xef, 2, 36), 35, 6),
            (security(OUT, 0xef, 3, 36), 36, 6),
            (security(OUT, 0xef, 0, 36), 36, 2),
            (security(OUT, 0xef, 7, 36), 36, 2),
            (security(IN, 0xef, 2, 36), 36, 2),
            (security(OUT, 0x00, 0, 36), 36, 1),
            (security(OUT, 0xee, 2, 36), 36, 1),
        ];
        each(cases, |(cdb, len, field)| {
            let outcome = rig.scsi_give(&cdb, &[&[0; 36][..len]]);
            check_eq(outcome, Outcome::Check(Sense::invalid_field(field)))
        })?;
        check_eq(rig.security().attempts_left(), 5)
    }
}
