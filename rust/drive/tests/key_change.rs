// SPDX-License-Identifier: GPL-2.0

//! The commands that come while a key is being changed.

use kernel::prelude::*;

#[kunit_tests(secata_key_change_waits)]
mod suite {
    use crate::{
        model::{
            ata::Reset,
            erase::job::EraseState,
            features::opal::tests::host::*,
            tests::{checks::*, rig::*},
            AbortReason, AtaDrive, Direction,
        },
        testing::{eventually, together},
    };
    use core::time::Duration;
    use kernel::{alloc::flags::GFP_KERNEL, sync::Arc};

    /// A drive whose revert would take a quarter of an hour.
    fn reverting() -> Result<Arc<Rig>> {
        let host = Host::admin()?;
        host.mark(&[SECTORS - 1])?;
        host.set_erase_rate(1);
        host.post(&Tokens::call(THIS_SP, REVERT_SP, &[]))?;
        Ok(Arc::new(host.rig, GFP_KERNEL)?)
    }

    #[test]
    fn a_read_waits_for_it_and_identify_does_not() -> Result {
        let rig = reverting()?;
        let finish = || {
            let answered = rig.fetch(IDENTIFY).map(|_| rig.erase_status().state);
            let went_on = eventually(|| rig.erase_status().sectors_done > 256);
            rig.set_erase_rate(0);
            went_on.and(check_eq(answered?, EraseState::Running))
        };
        let finds_noise = |rig: &Rig| check(rig.fetch(read(SECTORS - 1))?.0 != [MARK as u8; 512]);
        together(&rig, finds_noise, finish)
    }

    #[test]
    fn a_reset_aborts_the_command_that_waits() -> Result {
        let rig = reverting()?;
        let reset = || eventually(|| rig.reset(Reset::Soft).is_ok() && rig.last_abort().is_some());
        let is_aborted = |rig: &Rig| rig.ask(read(0)).aborted(AbortReason::ChangingKey).map(drop);
        together(&rig, is_aborted, reset)?;
        check_eq(rig.erase_status().state, EraseState::Running)
    }

    #[test]
    fn so_does_its_timeout() -> Result {
        let (rig, mut sector) = (reverting()?, [0; 512]);
        let data = &mut buffer_for(rig.ata(), &mut sector, Direction::In);
        let completion = rig
            .ata()
            .execute(&read(0), data, Some(Duration::from_millis(10)));
        check_eq(completion.outcome, Err(AbortReason::ChangingKey))
    }
}
