// SPDX-License-Identifier: GPL-2.0

//! SECURITY PROTOCOL IN and OUT, for the TCG's protocols.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_scsi_opal))]
mod suite {
    use crate::model::{
        features::opal::tests::host::*,
        scsi::{tests::client::*, Outcome},
        tests::prelude::*,
    };

    const LIST: [u8; 12] = [0xa2, 0, 0, 0, 0, 0, 0, 0, 0, 16, 0, 0];
    /// Its first eight bytes.
    const DISCOVER: [u8; 12] = [0xa2, 1, 0, 1, 0, 0, 0, 0, 0, 8, 0, 0];

    #[test]
    fn ata_security_leaves_the_list_while_opal_is_active() -> Result {
        let host = Host::new()?;
        host.scsi_returns(&LIST, &[&[0; 7], &[4, 0, 1, 2, 0xef]])?;
        host.activate()?;
        host.scsi_returns(&LIST, &[&[0; 7], &[3, 0, 1, 2]])
    }

    #[test]
    fn a_length_counts_bytes_or_with_inc_512_blocks() -> Result {
        let host = Host::new()?;
        host.scsi_returns(&DISCOVER, &[&[0, 0, 0, 144, 0, 0, 0, 1]])?;
        let call = Tokens::call(MANAGER, 0xff01, &[]);
        each([(0, 56 + 28), (0x80, 1)], |(inc_512, len)| {
            let cdb = [0xb5, 1, 0x10, 0x04, inc_512, 0, 0, 0, 0, len, 0, 0];
            let outcome = host
                .scsi(&cdb, Direction::Out, &mut packet((0, 0), &call).0)
                .0;
            check_eq(
                (outcome, host.receive()?.status()?),
                (Outcome::Good, SUCCESS),
            )
        })
    }

    #[test]
    fn a_locked_range_gives_the_sense_that_libata_does() -> Result {
        let host = Host::admin()?;
        host.set(GLOBAL, &LOCKED)?;
        check_eq(
            code(host.scsi(&READ_10, Direction::In, &mut [0; 512]).0)?,
            ABORTED,
        )
    }

    #[test]
    fn they_need_opal_and_a_bridge_that_passes_them() -> Result {
        let refusal = |rig: &Rig| code(rig.scsi(&DISCOVER, Direction::In, &mut [0; 8]).0);
        check_eq(refusal(&Rig::new(&ACS4)?)?, Some([0x05, 0x24, 0x00]))?;
        let host = Host::new()?;
        host.change_faults(|faults| faults.bridge = Bridge::NoPassThrough);
        check_eq(refusal(&host)?, Some([0x05, 0x20, 0x00]))
    }
}
