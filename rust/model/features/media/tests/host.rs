// SPDX-License-Identifier: GPL-2.0

//! A host that reads and writes sectors, each of which is one byte all over.

use crate::model::{ata::Span, tests::prelude::*};
use core::ops::Range;

/// The commands that put new data in a sector.
#[derive(Clone, Copy, Debug)]
pub enum Writer {
    Dma,
    DmaFua,
    WriteSame,
    /// The block layer's write-zeroes, which can only write the byte 0.
    WriteZeros,
}

pub const WRITERS: [Writer; 4] = [
    Writer::Dma,
    Writer::DmaFua,
    Writer::WriteSame,
    Writer::WriteZeros,
];

impl Rig {
    fn sectors_of(&self, count: u64, byte: u8) -> Result<Bytes> {
        let mut bytes = Bytes::default();
        check_ok(bytes.try_resize(self.spec().bytes(count) as usize, byte))?;
        Ok(bytes)
    }

    pub(in crate::model) fn write_by(
        &self,
        writer: Writer,
        lbas: Range<u64>,
        byte: u8,
    ) -> Result<Reply> {
        let (lba, sectors) = (lbas.start, lbas.end - lbas.start);
        let opcode = match writer {
            Writer::Dma => 0x35,
            Writer::DmaFua => 0x3d,
            Writer::WriteSame => {
                let mut key = Block::zeroed().with(&[(0, 2), (1, 0x101)]);
                key.set_number(2..6, lba);
                key.set_number(6..10, sectors);
                key.put(20, &[byte; 4]);
                return Ok(self.give(taskfile(0x3f, 0, 1, 0xe0), &key));
            }
            Writer::WriteZeros => {
                check_eq(byte, 0)?;
                let span = Span { lba, sectors };
                return Ok(self.request(Access::WriteZeros {
                    span,
                    fua: false,
                    unmap: true,
                }));
            }
        };
        let command = taskfile(opcode, 0, sectors as u16, lba);
        Ok(self.exchange(
            command,
            Direction::Out,
            &mut self.sectors_of(sectors, byte)?,
        ))
    }

    pub(in crate::model) fn write(&self, lbas: Range<u64>, byte: u8) -> Result {
        self.write_by(Writer::Dma, lbas, byte)?.done().map(drop)
    }

    /// Sends a request of the block layer that has no data.
    pub(in crate::model) fn request(&self, access: Access) -> Reply {
        let data = &mut buffer_for(self.ata(), &mut [], Direction::None);
        let Completion { registers, outcome } = self.ata().access(access, data);
        Reply {
            outcome,
            registers,
            left: 0,
        }
    }

    pub(in crate::model) fn trim(&self, lbas: Range<u64>) -> Result {
        let mut list = Block::zeroed();
        list.set_number(0..4, lbas.start | ((lbas.end - lbas.start) << 48));
        self.give(taskfile(0x06, 1, 1, 0), &list).done().map(drop)
    }

    /// Reads `N` sectors from `lba` on, with one command.
    pub(in crate::model) fn read<const N: usize>(&self, lba: u64) -> Result<[u8; N]> {
        let mut bytes = self.sectors_of(N as u64, 0xee)?;
        self.exchange(taskfile(0x25, 0, N as u16, lba), Direction::In, &mut bytes)
            .done()?;
        let size = self.spec().sector_size as usize;
        check(
            bytes
                .chunks(size)
                .all(|sector| sector[1..] == sector[..size - 1]),
        )?;
        Ok(core::array::from_fn(|at| bytes[at * size]))
    }
}
