// SPDX-License-Identifier: GPL-2.0

//! Writes, TRIMs, erases and losses of power on a small drive, beside a plain account of where each
//! sector's data must then be.

#![no_main]

use secata_fuzz::{Input, Monitor};
use secata_model::{
    model::{
        ata::{Block, Reset, Span, Taskfile},
        util::keyword::Keyword,
        AbortReason, Access, AtaDrive, Defect, DefectList, Direction, DriveConfig, EraseFault,
        Faults, TrimFault,
    },
    sim::{Simulator, SliceBuffer, Userspace},
};
use std::ops::Range;

const SECTORS: u64 = 24;

/// Every sector is one byte all over. The drive is too small to fill the write cache.
#[derive(Clone, Copy, Default)]
struct Sector {
    on_medium: u8,
    /// What a loss of power would leave.
    durable: u8,
    is_unmapped: bool,
    /// For each of [`DefectList::ALL`].
    is_listed: [bool; 3],
}

struct Expected {
    sectors: [Sector; SECTORS as usize],
    spare: Vec<u8>,
    slots: usize,
    is_solid_state: bool,
    cache_is_on: bool,
    faults: Faults,
}

impl Expected {
    fn flush(&mut self) {
        self.sectors
            .iter_mut()
            .for_each(|it| it.durable = it.on_medium);
    }

    fn lose_power(&mut self) {
        for sector in &mut self.sectors {
            sector.is_unmapped = false;
            if self.faults.lose_cache {
                sector.on_medium = sector.durable;
            }
        }
        self.flush();
        self.cache_is_on = true;
    }

    fn replace(&mut self, lba: u64, byte: u8, reallocates: bool) {
        let sector = &mut self.sectors[lba as usize];
        let has_room = self.spare.len() < self.slots;
        if (self.is_solid_state || reallocates) && sector.on_medium != 0 && has_room {
            self.spare.push(sector.on_medium);
        }
        (sector.on_medium, sector.is_unmapped) = (byte, false);
    }

    fn write(
        &mut self,
        lbas: Range<u64>,
        byte_at: impl Fn(u64) -> u8,
        fua: bool,
    ) -> Result<(), AbortReason> {
        let end = lbas
            .clone()
            .find(|lba| self.sectors[*lba as usize].is_listed[1]);
        let reached = lbas.start..end.unwrap_or(lbas.end);
        let (mut wrote, mut mended) = (false, false);
        for lba in reached.clone() {
            let [is_bad, _, is_stuck] = &mut self.sectors[lba as usize].is_listed;
            if !*is_stuck {
                let reallocates = std::mem::take(is_bad);
                (wrote, mended) = (true, mended || reallocates);
                self.replace(lba, byte_at(lba), reallocates);
            }
        }
        if wrote && !(self.faults.lose_cache && self.cache_is_on) {
            self.flush();
        } else if fua || mended {
            for sector in &mut self.sectors[reached.start as usize..reached.end as usize] {
                sector.durable = sector.on_medium;
            }
        }
        end.map_or(Ok(()), |_| Err(AbortReason::UnwritableSector))
    }

    fn trim(&mut self, lbas: Range<u64>) {
        for lba in lbas {
            let sector = &mut self.sectors[lba as usize];
            match self.faults.trim {
                _ if sector.is_listed[1] || sector.is_listed[2] => (),
                TrimFault::Ignore => (),
                TrimFault::Unmap => sector.is_unmapped = true,
                TrimFault::None => {
                    sector.durable = 0;
                    self.replace(lba, 0, false);
                }
            }
        }
    }

    fn erase(&mut self, reaches_spare: bool) {
        for sector in &mut self.sectors {
            *sector = Sector {
                is_listed: sector.is_listed,
                ..Sector::default()
            };
        }
        if reaches_spare && self.faults.erase != EraseFault::SkipSpare {
            self.spare.clear();
        }
    }

    fn check(&self, drive: &Monitor) {
        let size = drive.spec().sector_size as usize;
        for (lba, sector) in (0..).zip(&self.sectors) {
            let mut bytes = vec![0xee; size];
            let data = &mut SliceBuffer::new(&mut bytes, Direction::In);
            if !sector.is_listed[0] {
                assert_eq!(
                    drive
                        .access(Access::Read(Span { lba, sectors: 1 }), data)
                        .outcome,
                    Ok(())
                );
                let shown = if sector.is_unmapped {
                    0
                } else {
                    sector.on_medium
                };
                assert!(
                    bytes == vec![shown; size],
                    "sector {lba} reads as {}",
                    bytes[0]
                );
            }
        }
        drive.event(|drive| {
            let mut expected: Vec<u8> = self.sectors.iter().map(|it| it.on_medium).collect();
            expected.extend(&self.spare);
            expected.resize(self.sectors.len() + self.slots, 0);
            let last_byte = |at| drive.backend.sectors.read(((at + 1) * size - 512) as u64)[511];
            assert_eq!(Vec::from_iter((0..expected.len()).map(last_byte)), expected);
        });
    }
}

fn send(
    drive: &Monitor,
    command: u8,
    feature: u16,
    lba: u64,
    block: &mut [u8],
) -> Result<(), AbortReason> {
    let count = u16::from(!block.is_empty());
    let taskfile = Taskfile {
        command,
        feature,
        count,
        lba,
        device: 0x40,
    };
    drive
        .execute(
            &taskfile,
            &mut SliceBuffer::new(block, Direction::Out),
            None,
        )
        .outcome
}

fn step(input: &mut Input<'_>, drive: &Monitor, expected: &mut Expected) {
    let lba = u64::from(input.byte()) % SECTORS;
    let span = Span {
        lba,
        sectors: 1 + u64::from(input.byte()) % (SECTORS - lba),
    };
    let (kind, byte, fua) = (input.byte() % 16, input.byte(), input.one_in(4));
    let request = |access, bytes: &mut [u8]| {
        drive
            .access(access, &mut SliceBuffer::new(bytes, Direction::Out))
            .outcome
    };
    let done = |outcome: Result<(), AbortReason>| assert_eq!(outcome, Ok(()));
    match kind {
        0..=3 => {
            let byte_at = |lba: u64| byte.wrapping_add(lba as u8);
            let size = drive.spec().sector_size as usize;
            let bytes = &mut span
                .lbas()
                .flat_map(|lba| vec![byte_at(lba); size])
                .collect::<Vec<_>>();
            assert_eq!(
                request(Access::Write { span, fua }, bytes),
                expected.write(span.lbas(), byte_at, fua)
            );
        }
        4 => assert_eq!(
            request(
                Access::WriteZeros {
                    span,
                    fua,
                    unmap: byte > 127
                },
                &mut []
            ),
            expected.write(span.lbas(), |_| 0, fua)
        ),
        5 => {
            let mut key =
                Block::zeroed().with(&[(0, 2), (1, 1), (2, lba as u16), (6, span.sectors as u16)]);
            key.put(20, &[byte; 4]);
            assert_eq!(
                send(drive, 0x3f, 0, 0xe0, &mut key.0),
                expected.write(span.lbas(), |_| byte, true)
            );
        }
        6 if expected.is_solid_state => {
            done(request(Access::Discard(span), &mut []));
            expected.trim(span.lbas());
        }
        7 => {
            // FLUSH, STANDBY, and the write cache off or on.
            let (command, feature) =
                input.pick(&[(0xea, 0), (0xe0, 0), (0xef, 0x82), (0xef, 0x02)]);
            done(send(drive, command, feature, 0, &mut []));
            if command == 0xef {
                expected.cache_is_on = feature == 0x02;
            }
            if feature != 0x02 {
                expected.flush();
            }
        }
        8 | 9 => {
            let reset = input.pick(Reset::ALL);
            drive.event(|drive| _ = drive.reset(reset));
            if reset.cuts_power() {
                expected.lose_power();
            }
        }
        10 if fua => {
            drive.crash();
            expected.faults = Faults::default();
            expected.lose_power();
        }
        10 => {
            drive.event(Simulator::power_off);
            drive.event(Simulator::power_on);
            expected.lose_power();
        }
        11 if byte > 127 && expected.is_solid_state => {
            done(send(drive, 0xb4, 0x12, 0x426b_4572, &mut []));
            drive.event(|drive| drive.work(100));
            expected.erase(true);
        }
        11 => {
            let block = |control| Block::zeroed().with(&[(0, control)]).0;
            done(send(drive, 0xf1, 0, 0, &mut block(0)));
            done(send(drive, 0xf3, 0, 0, &mut []));
            done(send(drive, 0xf4, 0, 0, &mut block(u16::from(fua) << 1)));
            expected.erase(fua);
        }
        12 | 13 => {
            expected.faults.lose_cache = !fua;
            expected.faults.trim = input.pick(TrimFault::ALL);
            expected.faults.erase = input.pick(&[EraseFault::None, EraseFault::SkipSpare]);
            drive.event(|drive| drive.backend.faults = expected.faults);
        }
        _ => {
            let (list, lbas) = (usize::from(byte % 3), lba..span.lbas().end.min(lba + 3));
            lbas.clone()
                .for_each(|lba| expected.sectors[lba as usize].is_listed[list] = !fua);
            drive.event(|drive| {
                let mut area = drive.model.area().try_clone().expect("no memory");
                let defects = area.defects_mut(DefectList::ALL[list]);
                defects
                    .set(lbas, (!fua).then_some(Defect::Worn))
                    .expect("no memory");
                done(drive.model.set_area(&mut drive.backend, area));
            });
        }
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let input = &mut Input(bytes);
    let (is_solid_state, slots) = (!input.one_in(3), input.pick(&[70, 5, 0]));
    let config = DriveConfig {
        profile: Keyword::named(if is_solid_state { b"default" } else { b"7k200" }),
        sectors: SECTORS,
        spare_sectors: Some(slots),
        sector_size: input.one_in(8).then_some(4096),
        ..Default::default()
    };
    Userspace::restart();
    let drive = Monitor::new(config.build(0).expect("the drive cannot be made"));
    drive.event(|drive| drive.backend.sectors = Default::default());
    let mut expected = Expected {
        sectors: Default::default(),
        spare: Vec::new(),
        slots: slots as usize,
        is_solid_state,
        cache_is_on: true,
        faults: Faults::default(),
    };
    while !input.is_empty() {
        step(input, &drive, &mut expected);
        expected.check(&drive);
    }
});
