// SPDX-License-Identifier: GPL-2.0

//! The counters of what a drive was asked to do.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_activity))]
mod suite {
    use crate::model::{features::media::tests::host::*, tests::prelude::*};

    /// `done`, `failed`, `bytes` and `offset`.
    fn counted(rig: &Rig, operation: Operation) -> [u64; 4] {
        let tally = rig.activity().of(operation);
        [tally.done, tally.failed, tally.bytes, tally.offset]
    }

    #[test]
    fn a_failed_write_counts_with_its_offset_but_no_bytes() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        rig.write(4..7, 7)?;
        rig.write_by(Writer::WriteZeros, 1..2, 0)?.done()?;
        check_eq(counted(&rig, Operation::Write), [2, 0, 2048, 512])?;
        rig.lock()?;
        rig.write_by(Writer::Dma, 8..9, 7)?
            .aborted(AbortReason::Locked)?;
        check_eq(counted(&rig, Operation::Write), [2, 1, 2048, 4096])
    }

    #[test]
    fn each_command_counts_as_its_own_operation_alone() -> Result {
        type Send = fn(&Rig) -> Result;
        fn sent(rig: &Rig, command: Taskfile) -> Result {
            rig.send(command).done().map(drop)
        }
        fn erased(rig: &Rig, control: u16) -> Result {
            rig.present(SET_PASSWORD, USER, SECRET).done()?;
            rig.erase(control).done().map(drop)
        }
        let commands: [(&str, Send); 10] = [
            ("read", |rig| rig.read::<2>(0).map(drop)),
            ("verify", |rig| sent(rig, taskfile(0x42, 0, 1, 0))),
            ("flush", |rig| sent(rig, taskfile(0xea, 0, 0, 0))),
            ("trim", |rig| rig.trim(0..2)),
            ("write-same", |rig| {
                rig.write_by(Writer::WriteSame, 0..2, 7)?.done().map(drop)
            }),
            ("erase-unit", |rig| erased(rig, USER)),
            ("enhanced-erase-unit", |rig| erased(rig, ENHANCED)),
            ("sanitize-block-erase", |rig| sent(rig, BLOCK_ERASE)),
            ("sanitize-crypto-scramble", |rig| sent(rig, CRYPTO_SCRAMBLE)),
            ("sanitize-overwrite", |rig| {
                sent(rig, taskfile(0xb4, 0x14, 1, 0x4f57_0000_0000))
            }),
        ];
        each(commands, |(name, send)| {
            let rig = Rig::new(&DEFAULT)?;
            send(&rig)?;
            rig.wait_for_job();
            each(Operation::ALL, |operation| {
                let expected = u64::from(operation.name() == name);
                check_eq(counted(&rig, *operation)[0], expected)
            })
        })
    }
}
