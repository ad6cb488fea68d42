// SPDX-License-Identifier: GPL-2.0

//! The features that DCO takes away, and its reasons for an abort.

#[cfg_attr(secata_kunit, crate::testing::kunit_tests(secata_overlay))]
mod suite {
    use crate::model::tests::prelude::*;

    /// DCO SET of what DCO IDENTIFY gave, without the `bits` of a `word`.
    fn remove(rig: &Rig, word: usize, bits: u16) -> Result<Reply> {
        let mut block = rig.fetch(DCO_IDENTIFY)?;
        block.set_word(word, block.word(word) & !bits);
        Ok(rig.give(DCO_SET, &block.with_checksum()))
    }

    #[test]
    fn it_offers_what_the_drive_has() -> Result {
        let cases = [
            (&TRAVELSTAR_5K160, [7, 0x3f, 0x09cf, 0x17, 0]),
            (&TRAVELSTAR_7K200, [7, 0x7f, 0x09df, 0x17, 0x2000]),
            (&TRAVELSTAR_40GN, [7, 0x3f, 0x009f, 0, 0]),
        ];
        each(cases, |(facts, words)| {
            let block = Rig::new(facts)?.fetch(DCO_IDENTIFY)?;
            check_eq([1, 2, 7, 8, 21].map(|word| block.word(word)), words)
        })
    }

    #[test]
    fn a_feature_is_gone_until_the_restore() -> Result {
        // Its bit in the block, its bit in IDENTIFY, and a command of its own.
        let cases = [
            (7, 3, 82, 1, FREEZE_LOCK),
            (7, 7, 82, 10, READ_NATIVE_MAX),
            (7, 8, 83, 10, taskfile(0x42, 0, 1, 0)),
            (8, 4, 78, 6, SSP_ON),
        ];
        each(cases, |(word, bit, claim, claim_bit, command)| {
            let rig = Rig::new(&TRAVELSTAR_5K160)?;
            let whole = rig.identity();
            remove(&rig, word, 1 << bit)?.done()?;
            rig.reload()?;
            check_eq(rig.identity().word(claim) & (1 << claim_bit), 0)?;
            rig.send(command).aborted(AbortReason::Unsupported)?;
            check_eq(rig.view().sectors, TRAVELSTAR_5K160.sectors)?;
            rig.send(DCO_RESTORE).done()?;
            rig.reset(Reset::Power)?;
            check(rig.identity().0 == whole.0)?;
            rig.send(command).done().map(drop)
        })
    }

    #[test]
    fn a_drive_without_security_or_48_bits_shows_nothing_of_them() -> Result {
        let rig = Rig::new(&TRAVELSTAR_5K160)?;
        remove(&rig, 7, 0x108)?.done()?;
        let block = rig.identity();
        check_eq([89, 92, 128, 100, 101].map(|word| block.word(word)), [0; 5])?;
        check_eq(block.number(60..62), TRAVELSTAR_5K160.sectors)?;
        rig.give(taskfile(0x30, 0, 1, 0), &Block::zeroed())
            .done()
            .map(drop)
    }

    #[test]
    fn a_feature_in_use_stays_and_is_named() -> Result {
        let rig = Rig::new(&TRAVELSTAR_7K200)?;
        rig.present(SET_PASSWORD, USER, SECRET).done()?;
        let before = rig.identity();
        // Security, SMART, the selected DMA mode, one below that, and 48 bits for 200 GB.
        each(
            [
                (7, 8, 0x07_0008),
                (7, 7, 0x07_0001),
                (2, 0x40, 0x02_0040),
                (1, 1, 0x01_0001),
                (7, 0x100, 0x07_0100),
            ],
            |(word, bits, location)| {
                let reply = remove(&rig, word, bits)?.aborted(AbortReason::FeatureInUse)?;
                check_eq((reply.count, reply.lba), (4, location))
            },
        )?;
        check(rig.identity().0 == before.0)
    }

    #[test]
    fn smart_and_a_dma_mode_can_go_once_they_are_off() -> Result {
        let rig = Rig::new(&DEFAULT)?;
        let smart = |feature| rig.send(taskfile(0xb0, feature, 0, 0xc2_4f00));
        smart(0xd9).done()?;
        remove(&rig, 7, 1)?.aborted(AbortReason::FeatureInUse)?;
        remove(&rig, 7, 7)?.done()?;
        smart(0xd8).aborted(AbortReason::Unsupported)?;
        rig.send(DCO_RESTORE).done()?;
        rig.send(taskfile(0xef, 0x03, 0x42, 0)).done()?;
        remove(&rig, 2, 0x60)?.done()?;
        rig.reload()?;
        check_eq(rig.identity().word(88), 0x101f)
    }

    #[test]
    fn an_abort_gives_its_reason_in_the_count() -> Result {
        type Case = (fn(&Rig) -> Result, AbortReason, u16);
        let cases: [Case; 5] = [
            (
                |rig| rig.send(DCO_FREEZE).done().map(drop),
                AbortReason::DcoFrozen,
                1,
            ),
            (Rig::lock, AbortReason::Locked, 2),
            (
                |rig| remove(rig, 8, 1)?.done().map(drop),
                AbortReason::DcoAlreadySet,
                3,
            ),
            (
                |rig| rig.send(taskfile(0xf9, 4, 0, 0)).done().map(drop),
                AbortReason::MaxFrozen,
                5,
            ),
            (
                |rig| rig.set_max(1000, false).done().map(drop),
                AbortReason::HpaExists,
                6,
            ),
        ];
        each(cases, |(prepare, reason, code)| {
            let rig = Rig::new(&TRAVELSTAR_5K160)?;
            prepare(&rig)?;
            check_eq(
                rig.give(DCO_SET, &overlay(500)).aborted(reason)?.count,
                code,
            )
        })?;
        let bad_subcommand = taskfile(0xb1, 0xc4, 0, 0);
        each(
            [(&ACS4, DCO_RESTORE, 7), (&DEFAULT, bad_subcommand, 8)],
            |(facts, command, code)| {
                check_eq(
                    Rig::new(facts)?
                        .send(command)
                        .aborted(AbortReason::Unsupported)?
                        .count,
                    code,
                )
            },
        )
    }
}
