// SPDX-License-Identifier: GPL-2.0

//! MODE SELECT (6) and (10).

use super::{
    cdb::{check_field, check_parameters, number, Cdb},
    mode_pages::{block_descriptor, Page, Parameters, Values, SWITCHES},
    opcode::MODE_SELECT_10,
    outcome::send,
    Outcome, Sense, Target,
};
use crate::model::{AtaDrive, Buffer};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModeSelect {
    ten: bool,
    len: usize,
}

/// The new value of each of [`SWITCHES`] that is to change.
type Changes = [Option<bool>; SWITCHES.len()];

/// The parameter list, which is read front to back.
struct List<'a, B> {
    data: &'a mut B,
    offset: usize,
    len: usize,
}

impl<B: Buffer> List<'_, B> {
    fn take(&mut self, bytes: &mut [u8]) -> Result<(), Sense> {
        if bytes.len() > self.len - self.offset {
            return Err(Sense::LIST_TOO_SHORT);
        }
        self.data.take(bytes);
        self.offset += bytes.len();
        Ok(())
    }

    /// Takes as many bytes as `current` has, which may differ from it only where `accepts` says.
    fn take_like(
        &mut self,
        current: &[u8],
        accepts: impl Fn(&[u8], usize) -> bool,
    ) -> Result<[u8; Parameters::MAX_LEN], Sense> {
        let (start, mut bytes) = (self.offset, [0; Parameters::MAX_LEN]);
        let given = &mut bytes[..current.len()];
        self.take(given)?;
        match (0..given.len()).find(|&at| given[at] != current[at] && !accepts(given, at)) {
            Some(at) => Err(invalid(start + at)),
            None => Ok(bytes),
        }
    }
}

/// A list has at most FFFFh bytes.
fn invalid(offset: usize) -> Sense {
    Sense::invalid_parameter(offset as u16)
}

impl ModeSelect {
    pub(super) fn decode(cdb: &Cdb) -> Result<Self, Sense> {
        let (page_format, save) = (cdb.bit(1, 4), cdb.bit(1, 0));
        check_field(page_format && !save, 1)?;
        let ten = cdb[0] == MODE_SELECT_10;
        let len = if ten {
            cdb.length(7, 2)
        } else {
            cdb.length(4, 1)
        };
        Ok(Self { ten, len })
    }

    /// Serves MODE SELECT. The drive is sent nothing until the whole list has been found good.
    #[inline(never)]
    pub(super) fn execute(
        &self,
        drive: &impl AtaDrive,
        target: &Target,
        data: &mut impl Buffer,
    ) -> Result<Outcome, Sense> {
        check_parameters(data, self.len, if self.ten { 7 } else { 4 })?;
        let list = &mut List {
            data,
            offset: 0,
            len: self.len,
        };
        if self.len > 0 {
            self.read_header_and_descriptor(drive, list)?;
        }
        let changes = read_pages(drive, target, list)?;
        let failure = (SWITCHES.iter().zip(changes))
            .filter_map(|(switch, bit)| Some(send(drive, &switch.command(bit?))))
            .find(|outcome| *outcome != Outcome::Good);
        Ok(failure.unwrap_or(Outcome::Good))
    }

    fn read_header_and_descriptor(
        &self,
        drive: &impl AtaDrive,
        list: &mut List<'_, impl Buffer>,
    ) -> Result<(), Sense> {
        let (header_len, length_at) = if self.ten { (8, 6) } else { (4, 3) };
        let mut header = [0; 8];
        list.take(&mut header[..header_len])?;
        let current = block_descriptor(drive, header[4] & 1 != 0);
        match number(&header[length_at..header_len]) as usize {
            0 => Ok(()),
            len if len == current.len() => {
                // A number of sectors of 0 also keeps the capacity.
                let keeps = |given: &[u8], at| at < len / 2 && number(&given[..len / 2]) == 0;
                list.take_like(&current, keeps).map(drop)
            }
            _ => Err(invalid(length_at)),
        }
    }
}

fn read_pages(
    drive: &impl AtaDrive,
    target: &Target,
    list: &mut List<'_, impl Buffer>,
) -> Result<Changes, Sense> {
    /// The rest of a page's first byte is PS, which means nothing here.
    const SUBPAGE_FORMAT_AND_CODE: u8 = 0x7f;
    let identity = drive.identity();
    let mut changes = Changes::default();
    while list.offset < list.len {
        let (start, mut header) = (list.offset, [0; 2]);
        list.take(&mut header)?;
        let page = Page::with_code(header[0] & SUBPAGE_FORMAT_AND_CODE).ok_or(invalid(start))?;
        let [current, changeable] =
            [Values::Current, Values::Changeable].map(|it| page.read(target, &identity, it));
        if header[1] != current[1] {
            return Err(invalid(start + 1));
        }
        let (current, changeable) = (&current[header.len()..], &changeable[header.len()..]);
        let given = list.take_like(current, |given, at| {
            (given[at] ^ current[at]) & !changeable[at] == 0
        })?;
        if page == Page::Caching {
            changes = SWITCHES.each_ref().map(|switch| {
                let is_set = |bytes: &[u8]| bytes[switch.byte - header.len()] & switch.mask != 0;
                Some(is_set(&given)).filter(|bit| *bit != is_set(current))
            });
        }
    }
    Ok(changes)
}
