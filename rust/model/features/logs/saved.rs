// SPDX-License-Identifier: GPL-2.0

//! The section of the state file that keeps the log pages which a host has written: `LOGS`.

use super::{LogPage, WrittenLogs};
use crate::model::{
    state_format::{require, FormatError, Section, Sections},
    Heap, NoMemory, TryVec,
};

pub fn write<H: Heap>(file: &mut impl TryVec<u8>, logs: &WrittenLogs<H>) -> Result<(), NoMemory> {
    Section::Logs.write(file, logs.pages().iter().copied())
}

pub fn read<H: Heap>(
    sections: &Sections<'_>,
    logs: &mut WrittenLogs<H>,
) -> Result<(), FormatError> {
    for page in sections.list::<LogPage>(Section::Logs, FormatError::Damaged("list of logs")) {
        let page = page?;
        require(page.is_possible(), "list of logs")?;
        logs.put(&page)?;
    }
    Ok(())
}
