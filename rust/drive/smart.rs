// SPDX-License-Identifier: GPL-2.0

//! The SMART command.

use super::{logs, Core, Drive};
use crate::{
    model::{
        ata::{Block, Registers, SmartOp},
        health::Health,
        reason::refuse_if,
        Defects, Reason,
    },
    sys::buffer::Sink,
};

/// With this many reallocated sectors, the drive predicts its failure.
const SPARE_SECTORS: u64 = 2048;
const BEST: u8 = 100;
const REALLOCATED_THRESHOLD: u8 = 10;

struct Attribute {
    id: u8,
    raw: u64,
    value: u8,
    /// Not 0 for an attribute that can predict failure.
    threshold: u8,
}

fn attributes(health: &Health, defects: &Defects) -> [Attribute; 7] {
    let counter = |id, raw| Attribute {
        id,
        raw,
        value: BEST,
        threshold: 0,
    };
    let reallocated = health.reallocated.get();
    let range = u64::from(BEST - REALLOCATED_THRESHOLD);
    let wear = reallocated.min(SPARE_SECTORS) * range / SPARE_SECTORS;
    [
        Attribute {
            id: 5,
            raw: reallocated,
            value: BEST - wear as u8,
            threshold: REALLOCATED_THRESHOLD,
        },
        counter(9, health.hours()),
        counter(12, health.power_cycles.get()),
        counter(187, health.read_errors.count().into()),
        counter(197, defects.ranges().map(|bad| bad.end - bad.start).sum()),
        counter(241, health.sectors_written.get()),
        counter(242, health.sectors_read.get()),
    ]
}

/// A block with a revision, and a 12-byte entry for each attribute.
fn attribute_table(core: &Core, entry: impl Fn(&Attribute) -> [u8; 12]) -> Block {
    let mut block = Block::zeroed();
    block.set_word(0, 0x10);
    for (index, attribute) in attributes(&core.state.health, &core.defects)
        .iter()
        .enumerate()
    {
        block.put(2 + 12 * index, &entry(attribute));
    }
    block
}

fn data(core: &Core) -> Block {
    const ONLINE_EVENT_COUNTER: u8 = 0x32;
    let mut block = attribute_table(core, |attribute| {
        let Attribute { id, value, .. } = *attribute;
        let flags = ONLINE_EVENT_COUNTER | u8::from(attribute.threshold != 0);
        let [a, b, c, d, e, f, ..] = attribute.raw.min((1 << 48) - 1).to_le_bytes();
        [id, flags, 0, value, value, a, b, c, d, e, f, 0]
    });
    let last_test = core.state.health.self_tests.latest().next();
    block.put(363, &[last_test.map_or(0, |(_, test)| test.result)]);
    // It runs self-tests, saves its data before it spins down, and logs errors.
    block.put(367, &[0x11, 0x03, 0x00, 0x01]);
    // Minutes to wait for the short and for the extended self-test.
    block.put(372, &[1, 1]);
    block.with_checksum()
}

fn thresholds(core: &Core) -> Block {
    let entry = |attribute: &Attribute| {
        let mut entry = [0; 12];
        [entry[0], entry[1]] = [attribute.id, attribute.threshold];
        entry
    };
    attribute_table(core, entry).with_checksum()
}

impl Drive {
    pub(super) fn smart(
        &self,
        core: &mut Core,
        op: SmartOp,
        sink: &mut Sink<'_>,
        reply: &mut Registers,
    ) -> Result<(), Reason> {
        refuse_if(op == SmartOp::WrongKey, Reason::WrongKey)?;
        refuse_if(
            !core.state.smart_enabled && op != SmartOp::Enable(true),
            Reason::SmartDisabled,
        )?;
        match op {
            SmartOp::ReadData => sink.put(&data(core).0),
            SmartOp::ReadThresholds => sink.put(&thresholds(core).0),
            SmartOp::ReadLog { log, pages } => {
                let block = logs::smart_log(log, &core.state.health).filter(|_| pages == 1);
                sink.put(&block.ok_or(Reason::InvalidField)?.0);
            }
            SmartOp::Status => {
                let failing = attributes(&core.state.health, &core.defects)
                    .iter()
                    .any(|attribute| attribute.value <= attribute.threshold);
                reply.lba = if failing {
                    SmartOp::FAILING
                } else {
                    SmartOp::KEY
                };
            }
            SmartOp::Enable(on) => self.change_durably(core, |state| {
                state.smart_enabled = on;
                Ok(())
            })?,
            SmartOp::Save => self.change_durably(core, |_| Ok(()))?,
            SmartOp::SelfTest(kind) => self.self_test(core, kind, reply)?,
            SmartOp::Automate | SmartOp::WrongKey => (),
        }
        Ok(())
    }

    /// A self-test takes no time, and fails at the first bad sector.
    fn self_test(&self, core: &mut Core, kind: u8, reply: &mut Registers) -> Result<(), Reason> {
        let captive = match kind {
            // Offline data collection, and the abort of a test: neither has anything to do.
            0x00 | 0x7f => return Ok(()),
            0x01 | 0x02 => false,
            0x81 | 0x82 => true,
            _ => return Err(Reason::InvalidField),
        };
        let bad_sector = core.defects.ranges().next().map(|bad| bad.start);
        self.change_durably(core, |state| {
            state.health.log_self_test(kind, bad_sector);
            Ok(())
        })?;
        if captive && bad_sector.is_some() {
            reply.lba = SmartOp::FAILING;
            return Err(Reason::SelfTestFailed);
        }
        Ok(())
    }
}
