// SPDX-License-Identifier: GPL-2.0

//! GenKey and the reverts: whose data goes, and what holds while it does.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_opal_keys))]
mod suite {
    use crate::model::{
        erase::job::EraseState,
        features::opal::{tests::host::*, OpalState},
        tests::prelude::*,
    };

    const NOISE: Option<u32> = None;
    const LEFT: Option<u32> = Some(MARK);
    /// Either side of each end of range 1, and the last sector.
    const EDGES: [u64; 5] = [63, 64, 127, 128, SECTORS - 1];

    fn marked() -> Result<Host> {
        let host = Host::admin()?;
        host.set(RANGE1, &[(3, 64), (4, 64)])?;
        host.mark(&EDGES).map(|()| host)
    }

    fn keep_global(keep: u8) -> Tokens {
        tokens(&[0xf2, 0x83, 6, 0, 0, keep, 0xf3])
    }

    #[test]
    fn gen_key_leaves_noise_in_one_range_and_keeps_its_lock() -> Result {
        let cases = [
            (RANGE1, RANGE1_KEY, [LEFT, NOISE, NOISE, LEFT, LEFT]),
            (GLOBAL, GLOBAL_KEY, [NOISE, LEFT, LEFT, NOISE, NOISE]),
            (RANGE1 + 1, RANGE1_KEY + 1, [LEFT; 5]),
        ];
        each(cases, |(range, key, expected)| {
            let host = marked()?;
            host.set(RANGE1, &LOCKED)?;
            check_eq(
                &host.get(range, 10, 10)?.results()?[3..12],
                &*tokens(&[]).uid(key),
            )?;
            check_eq(host.status_of(key, GEN_KEY)?, SUCCESS)?;
            check_eq(
                (host.peek(EDGES), host.state()),
                (expected, OpalState::Locked),
            )
        })
    }

    #[test]
    fn the_global_range_is_all_that_eight_others_leave() -> Result {
        let host = Host::admin()?;
        each(0..8, |at| {
            host.set(RANGE1 + 7 - at, &[(3, 16 * at + 8), (4, 8)])
        })?;
        let lbas: [u64; 17] = core::array::from_fn(|at| 8 * at as u64);
        host.mark(&lbas)?;
        check_eq(host.status_of(GLOBAL_KEY, GEN_KEY)?, SUCCESS)?;
        check_eq(
            host.peek(lbas),
            lbas.map(|lba| if lba % 16 == 0 { NOISE } else { LEFT }),
        )
    }

    #[test]
    fn sectors_that_pass_to_another_range_lose_their_data() -> Result {
        let host = marked()?;
        host.set(RANGE1, &[(3, 64), (4, 64)])?;
        check_eq(host.peek(EDGES), [LEFT; 5])?;
        host.set(RANGE1, &[(3, 72)])?;
        check_eq(host.peek(EDGES), [LEFT, NOISE, LEFT, NOISE, LEFT])
    }

    #[test]
    fn a_revert_of_an_active_drive_leaves_it_new_and_without_its_data() -> Result {
        each([(SID, PIN), (PSID, &LABEL)], |(authority, pin)| {
            let host = marked()?;
            host.set(GLOBAL, &LOCKED)?;
            host.set(USER2, &[(5, 1)])?;
            host.open(ADMIN_SP, authority, pin)?;
            check_eq(host.status_of(ADMIN_SP, REVERT)?, SUCCESS)?;
            check(!host.model().has_session() && host.fast_path_reads(0))?;
            check_eq(
                (host.peek(EDGES), host.flags()?),
                ([NOISE; 5], [0x09, 0x00]),
            )?;
            host.activate()?;
            check_eq(host.get(RANGE1, 4, 4)?.results()?[3], 0)?;
            check_eq(host.try_open(LOCKING_SP, USER2, &[])?, NOT_AUTHORIZED)
        })
    }

    #[test]
    fn a_revert_of_an_inactive_drive_erases_nothing() -> Result {
        let host = Host::new()?;
        host.mark(&EDGES)?;
        host.take_ownership()?;
        host.open(ADMIN_SP, PSID, &LABEL)?;
        check_eq(host.status_of(ADMIN_SP, REVERT)?, SUCCESS)?;
        check_eq((host.peek(EDGES), host.flags()?), ([LEFT; 5], [0x09, 0x00]))
    }

    #[test]
    fn a_revert_of_the_locking_sp_keeps_the_owner() -> Result {
        let cases = [
            (Some(0), [NOISE; 5]),
            (Some(1), [LEFT, NOISE, NOISE, LEFT, LEFT]),
            (None, [NOISE; 5]),
        ];
        each(cases, |(keep, expected)| {
            let host = marked()?;
            let reply = match keep {
                Some(keep) => host.call(THIS_SP, REVERT_SP, &keep_global(keep))?,
                None => host
                    .open(ADMIN_SP, SID, PIN)
                    .and(host.call(LOCKING_SP, REVERT, &[]))?,
            };
            check_eq(
                (reply.status()?, host.model().has_session()),
                (SUCCESS, keep.is_none()),
            )?;
            check_eq((host.peek(EDGES), host.flags()?), (expected, [0x09, 0x01]))?;
            host.open(ADMIN_SP, SID, PIN)
        })
    }

    #[test]
    fn the_key_of_a_locked_global_range_cannot_be_kept() -> Result {
        let host = marked()?;
        host.set(GLOBAL, &LOCKED)?;
        check_eq(
            host.call(THIS_SP, REVERT_SP, &keep_global(1))?.status()?,
            FAIL,
        )?;
        check_eq(
            (host.peek(EDGES), host.state()),
            ([LEFT; 5], OpalState::Locked),
        )
    }

    #[test]
    fn the_erase_faults_reach_a_revert() -> Result {
        let cases = [
            (EraseFault::Abort, FAIL, OpalState::Unlocked, [LEFT; 2]),
            (EraseFault::SkipAll, SUCCESS, OpalState::Inactive, [LEFT; 2]),
            (
                EraseFault::SkipLast,
                SUCCESS,
                OpalState::Inactive,
                [NOISE, LEFT],
            ),
        ];
        each(cases, |(fault, status, state, data)| {
            let host = marked()?;
            host.change_faults(|faults| faults.erase = fault);
            check_eq(host.status_of(THIS_SP, REVERT_SP)?, status)?;
            check_eq((host.state(), host.peek([63, SECTORS - 1])), (state, data))?;
            check_eq(host.model().has_session(), status == FAIL)
        })
    }

    #[test]
    fn a_change_of_key_outlasts_the_power() -> Result {
        let host = marked()?;
        host.change_faults(|faults| faults.erase = EraseFault::Hang);
        host.post(&Tokens::call(THIS_SP, REVERT_SP, &[]))?;
        let reply = host.fetch(RECEIVE)?;
        check_eq([8, 12, 16].map(|at| field(&reply, at)), [1, 0, 0])?;
        check(!host.view().readable && !host.fast_path_reads(0))?;
        host.power_off();
        check_eq(
            (host.erase_status().state, host.peek(EDGES)),
            (EraseState::Interrupted, [LEFT; 5]),
        )?;

        host.change_faults(|faults| faults.erase = EraseFault::None);
        host.power_on()?;
        // The read waits, and so cannot find the old data in a range that is now open.
        check(host.fetch(read(SECTORS - 1))?.0 != [MARK as u8; 512])?;
        check_eq(
            (host.peek(EDGES), host.state()),
            ([NOISE; 5], OpalState::Inactive),
        )
    }

    #[test]
    fn a_reset_does_not_stop_it() -> Result {
        each([Reset::Soft, Reset::Hard, Reset::Power], |reset| {
            let host = marked()?;
            host.change_faults(|faults| faults.erase = EraseFault::Hang);
            host.post(&Tokens::call(GLOBAL_KEY, GEN_KEY, &[]))?;
            host.reset(reset)?;
            host.wait_for_job();
            check_eq(
                (host.erase_status().state, host.peek([63, 64])),
                (EraseState::Done, [NOISE, LEFT]),
            )
        })
    }

    #[test]
    fn after_a_failure_the_medium_stays_shut_until_a_revert_has_worked() -> Result {
        let host = marked()?;
        host.change_faults(|faults| faults.erase = EraseFault::Hang);
        host.post(&Tokens::call(THIS_SP, REVERT_SP, &[]))?;
        host.power_off();
        host.change_faults(|faults| faults.erase = EraseFault::Abort);
        host.power_on()?;
        host.wait_for_job();
        let reason = crate::model::AbortReason::ChangingKey;
        host.ask(read(63)).aborted(reason)?;
        host.present(SET_PASSWORD, USER, SECRET).aborted(reason)?;
        host.send(BLOCK_ERASE).aborted(reason)?;

        host.change_faults(|faults| faults.erase = EraseFault::None);
        host.open(ADMIN_SP, PSID, &LABEL)?;
        check_eq(host.status_of(ADMIN_SP, REVERT)?, SUCCESS)?;
        check_eq(
            (host.peek(EDGES), host.fast_path_reads(0)),
            ([NOISE; 5], true),
        )
    }

    #[test]
    fn a_union_of_extents_has_the_members_of_both() -> Result {
        let mut random = Random(17);
        let of_bits = |bits: u64| {
            let mut extents = Extents::default();
            let mut members = (0..24).filter(|bit| (bits >> bit) & 1 != 0);
            members
                .try_for_each(|bit| extents.push(bit..bit + 1))
                .map(|()| extents)
        };
        each(0..500, |_| {
            let [a, b] = [(); 2].map(|()| random.below(1 << 24) & random.below(1 << 24));
            match (of_bits(a), of_bits(b)) {
                (Some(one), Some(other)) => check_eq(one.union(&other), of_bits(a | b)),
                _ => Ok(()),
            }
        })
    }
}
