// SPDX-License-Identifier: GPL-2.0

//! Takes every step from every security state that a drive can reach, beside the reference.

use super::{prelude::*, reference::*};
use crate::{
    model::{
        ata::{Level, Role},
        drive::{PreviousCommand, State},
    },
    testing::let_others_run,
};

/// The reference, and the drive's state that matched it.
#[derive(Clone, Copy)]
struct Place {
    reference: Reference,
    state: State,
}

/// Returns the number of states.
fn walk(facts: &'static Facts) -> Result<usize> {
    let rig = Rig::new(facts)?;
    let mut places = <TestPlatform as Heap>::Vec::<Place>::default();
    let factory = Place {
        reference: Reference::from_factory(facts),
        state: *rig.model().state(),
    };
    check_standing(&rig, &factory)?;
    check_passwords(&factory, None)?;
    // With the factory's master password, a step that forgot the owner's would go unnoticed.
    check_ok(places.try_extend(&[take(&rig, &factory, Step::SetMaster)?]))?;

    let mut visited = 0;
    while let Some(from) = places.get(visited).copied() {
        each(
            steps().map(|step| (from.reference.standing, step)),
            |(_, step)| {
                let to = take(&rig, &from, step)?;
                let seen = |place: &Place| place.reference.standing == to.reference.standing;
                if !seen(&from) && !places.iter().any(seen) {
                    check_ok(places.try_extend(&[to]))?;
                }
                Ok(())
            },
        )?;
        visited += 1;
        let_others_run();
    }
    Ok(visited)
}

fn take(rig: &Rig, from: &Place, step: Step) -> Result<Place> {
    rig.set_state(from.state);
    let mut reference = from.reference;
    let expected = reference.take(step);

    let erases = matches!(step, Step::Erase(..) | Step::EraseEnhanced);
    if erases {
        rig.mark(&[0])?;
    }
    if let Some((reply, len)) = perform(rig, step, &from.reference, &reference)? {
        match expected {
            Ok(()) => check_eq(reply.left, 0).and(reply.done())?,
            Err(Abort::Before(reason)) => check_eq(reply.left, len).and(reply.aborted(reason))?,
            Err(Abort::After(reason)) => check_eq(reply.left, 0).and(reply.aborted(reason))?,
        };
    }
    if erases {
        check_eq(rig.peek([0]), [Some(expected.map_or(MARK, |()| 0))])?;
    }

    let state = *rig.model().state();
    let to = Place { reference, state };
    check_standing(rig, &to)?;
    check_passwords(&to, Some(from))?;
    Ok(to)
}

/// Returns a command's reply, and the length of its data.
fn perform(
    rig: &Rig,
    step: Step,
    before: &Reference,
    after: &Reference,
) -> Result<Option<(Reply, usize)>> {
    if let Step::Reset(reset) = step {
        return rig.reset(reset).map(|()| None);
    }
    let taskfile = check_some(step.taskfile())?;
    let bare = || (rig.send(taskfile), 0);
    let give = |block: &Block| (rig.give(taskfile, block), 512);
    let set = |control, byte| give(&password_block(control, [byte; 32], after.master_id));
    let offer = |role, guess, flags: u16| {
        let (control, byte) = match (role, guess) {
            (Role::User, Guess::Right) => (USER, before.user),
            (Role::User, Guess::Wrong) => (USER, before.master),
            (Role::Master, Guess::Right) => (MASTER, before.master),
            (Role::Master, Guess::Wrong) => (MASTER, before.user),
        };
        give(&password_block(control | flags, [byte; 32], 0))
    };
    match taskfile {
        SET_MAX => _ = rig.send(READ_NATIVE_MAX),
        SET_MAX_EXT => _ = rig.send(READ_NATIVE_MAX_EXT),
        _ => (),
    }
    let reply = match step {
        Step::SetUser(Level::High) => set(USER, before.user ^ 1),
        Step::SetUser(Level::Maximum) => set(USER | MAXIMUM, before.user ^ 1),
        // The level bit asks for the other level, and must be ignored.
        Step::SetMaster if before.standing.level == Level::High => {
            set(MASTER | MAXIMUM, before.master ^ 1)
        }
        Step::SetMaster => set(MASTER, before.master ^ 1),
        Step::Unlock(role, guess) | Step::Erase(role, guess) | Step::Disable(role, guess) => {
            offer(role, guess, 0)
        }
        Step::EraseEnhanced => offer(Role::User, Guess::Right, ENHANCED),
        Step::Prepare | Step::Freeze | Step::Ssp(_) | Step::Reset(_) | Step::Nop => bare(),
        Step::Guarded(_, transfer, _) | Step::Free(_, transfer, _) => match transfer {
            Transfer::None => bare(),
            Transfer::In => (rig.ask(taskfile), 512),
            Transfer::Zeros => give(&Block::zeroed()),
            Transfer::Overlay => give(&overlay(1000)),
        },
    };
    if taskfile == BLOCK_ERASE {
        rig.wait_for_job();
    }
    Ok(Some(reply))
}

fn check_standing(rig: &Rig, Place { reference, state }: &Place) -> Result {
    let identity = rig.identity();
    let standing = Standing {
        state: state.security.state(),
        level: state.security.level(),
        attempts: state.security.attempts_left(),
        armed: state.previous == Some(PreviousCommand::ErasePrepare),
        ssp: identity.word(79) & 0x40 != 0,
    };
    check_eq(standing, reference.standing)?;
    check_eq(identity.word(128), reference.word_128())?;
    check_eq(identity.word(85) & 2 != 0, reference.is_enabled())?;
    check_eq(identity.word(92), reference.master_id)?;

    // The fast path could neither refuse a read nor let it disarm.
    if standing.state == SecurityState::Locked || standing.armed {
        check(!rig.fast_path_reads(0))?;
    }
    Ok(())
}

/// Passwords do not tell states apart, so the steps after this one would not show a wrong one.
fn check_passwords(place: &Place, earlier: Option<&Place>) -> Result {
    let pairs = |Place { reference, state }: &Place| {
        let user = state.security.user.map(|(user, _)| (user, reference.user));
        [user, Some((state.security.master, reference.master))]
            .into_iter()
            .flatten()
    };
    for (Credential { salt, hash }, byte) in pairs(place) {
        // Hashing is most of the walk's time, unless it is done only for a change.
        let same = |(old, old_byte): (Credential, u8)| {
            (old.salt, old.hash, old_byte) == (salt, hash, byte)
        };
        if !earlier.into_iter().flat_map(pairs).any(same) {
            check_eq(hash, TestPlatform::hmac_sha256(&salt, &[byte; 32]))?;
        }
    }
    Ok(())
}

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_security_walk))]
mod suite {
    use super::*;
    use crate::model::ata::opcode;

    /// Disabled: idle, armed or frozen. At either level: locked or unlocked, each also armed, or
    /// frozen.
    const SHAPES: usize = 3 + 2 * 5;
    /// Each with 0 to 5 attempts.
    const PATA_STATES: usize = SHAPES * 6;
    /// Each with SSP on and off.
    const SATA_STATES: usize = PATA_STATES * 2;
    /// By the standard's rules only the four locked shapes can have no attempts left.
    const STANDARD_STATES: usize = (SHAPES * 5 + 4) * 2;

    #[test]
    fn it_takes_every_opcode_that_the_drive_knows() -> Result {
        let is_taken = |code| {
            let mut taskfiles = steps().filter_map(Step::taskfile);
            taskfiles.any(|taskfile| taskfile.command == code)
        };
        let is_known = |code| opcode::name(code) != "UNKNOWN";
        // FFh is there to be refused.
        each(0..0xff, |code| {
            check_eq(("in STEPS", is_taken(code)), ("in STEPS", is_known(code)))
        })?;
        // Nor is there a command that has no name.
        each((0..=0xff).filter(|code| !is_known(*code)), |code| {
            let decode = |feature| Command::decode(&taskfile(code, feature, 1, 0));
            check((0..=0xff).all(|feature| decode(feature) == Command::Unknown))
        })
    }

    #[test]
    fn default() -> Result {
        check_eq(walk(&DEFAULT)?, SATA_STATES)
    }

    #[test]
    fn travelstar_5k160() -> Result {
        check_eq(walk(&TRAVELSTAR_5K160)?, SATA_STATES)
    }

    #[test]
    fn travelstar_7k200() -> Result {
        check_eq(walk(&TRAVELSTAR_7K200)?, SATA_STATES)
    }

    #[test]
    fn deskstar_t7k500() -> Result {
        check_eq(walk(&DESKSTAR_T7K500)?, PATA_STATES)
    }

    #[test]
    fn travelstar_40gn() -> Result {
        check_eq(walk(&TRAVELSTAR_40GN)?, PATA_STATES)
    }

    #[test]
    fn acs4() -> Result {
        check_eq(walk(&ACS4)?, STANDARD_STATES)
    }

    #[test]
    fn sed() -> Result {
        check_eq(walk(&SED)?, STANDARD_STATES)
    }
}
