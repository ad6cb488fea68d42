// SPDX-License-Identifier: GPL-2.0

//! The commands that read and write logs, both SMART's and the general-purpose ones.

use super::{incidents, pages, Directory, Log, LogPage};
use crate::model::{
    ata::{bit, opcode, Block, Taskfile},
    drive::refuse_if,
    features::smart::SmartOp,
    AbortReason, Backend, Buffer, CommandContext, DataPhase, Model, Needs, NoMemory, PageCache,
    Platform, Policy, SystemArea,
};
use core::ops::Range;

/// The two families of commands that reach logs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LogAccess {
    Smart,
    GeneralPurpose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LogOp {
    pub access: LogAccess,
    pub writes: bool,
    pub address: u8,
    pub page: u16,
    pub pages: u16,
}

impl LogOp {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        let Taskfile { count, lba, .. } = *taskfile;
        let general_purpose = |writes| Self {
            access: LogAccess::GeneralPurpose,
            writes,
            address: lba as u8,
            page: u16::from_le_bytes([(lba >> 8) as u8, (lba >> 32) as u8]),
            pages: count,
        };
        let smart = |writes| Self {
            access: LogAccess::Smart,
            writes,
            address: lba as u8,
            page: 0,
            pages: count & 0xff,
        };
        Some(match (taskfile.command, taskfile.feature as u8) {
            (opcode::READ_LOG_EXT | opcode::READ_LOG_DMA_EXT, _) => general_purpose(false),
            (opcode::WRITE_LOG_EXT | opcode::WRITE_LOG_DMA_EXT, _) => general_purpose(true),
            (opcode::SMART, 0xd5) if SmartOp::has_key(taskfile) => smart(false),
            (opcode::SMART, 0xd6) if SmartOp::has_key(taskfile) => smart(true),
            _ => return None,
        })
    }

    pub fn policy(self) -> Policy {
        let len = u64::from(self.pages) * Block::LEN as u64;
        let data = if self.writes {
            DataPhase::Out(len)
        } else {
            DataPhase::In(len)
        };
        let (smart, needs) = (Needs::Bit(bit::SMART), Needs::Bit(bit::GENERAL_PURPOSE_LOG));
        match (self.access, self.writes) {
            (LogAccess::Smart, _) => Policy {
                needs: smart,
                data,
                ..Policy::NO_MEDIA
            },
            (LogAccess::GeneralPurpose, false) => Policy {
                needs,
                data,
                ..Policy::NO_MEDIA
            },
            (LogAccess::GeneralPurpose, true) => Policy {
                needs,
                data,
                under_opal: true,
                page_cache: PageCache::Keep,
                ..Policy::MEDIA
            },
        }
    }
}

impl<P: Platform> Model<P> {
    #[inline(never)]
    pub(in crate::model) fn log_command(
        &mut self,
        backend: &mut impl Backend<P>,
        op: LogOp,
        context: &mut CommandContext,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let by_smart = op.access == LogAccess::Smart;
        refuse_if(
            by_smart && !self.state.smart_enabled,
            AbortReason::SmartDisabled,
        )?;
        let supported = self.state.supported(&self.spec);
        let directory = Directory {
            spec: &self.spec,
            supported: &supported,
            access: op.access,
        };
        let log = directory
            .find(op.address)
            .ok_or(AbortReason::InvalidField)?;
        let end = op.page.saturating_add(op.pages);
        refuse_if(
            op.pages == 0 || end > log.pages(),
            AbortReason::InvalidField,
        )?;
        let pages = op.page as u8..end as u8;

        if op.writes {
            refuse_if(!log.is_kept(), AbortReason::InvalidField)?;
            let area = self
                .area_with_pages(op.address, pages, data)
                .map_err(|cause| {
                    backend
                        .no_room(format_args!("keep log {:02X}h", op.address), cause.into())
                        .into()
                })?;
            return self.set_area(backend, area).map_err(Into::into);
        }
        for page in pages {
            data.put(
                &self
                    .log_page(&directory, log, op.address, page, backend.erase_rate())
                    .0,
            );
        }
        if log == Log::PhyEvents && context.taskfile.feature & 1 != 0 {
            self.state.link_resets = 0;
        }
        Ok(())
    }

    fn log_page(
        &self,
        directory: &Directory<'_>,
        log: Log,
        address: u8,
        page: u8,
        erase_rate: u32,
    ) -> Block {
        let health = &self.state.health;
        let written = || self.area.logs.get(address, page);
        match log {
            Log::Directory => directory.page(),
            Log::Errors => incidents::errors(&health.errors),
            Log::ExtendedErrors => incidents::extended_errors(&health.errors),
            Log::SelfTests => incidents::self_tests(&health.self_tests),
            Log::ExtendedSelfTests => incidents::extended_self_tests(&health.self_tests),
            Log::SelectiveSelfTest => written().unwrap_or_else(pages::empty),
            Log::PhyEvents => pages::phy_events(self.state.link_resets),
            Log::IdentifyData { security } => match page {
                0 => pages::identify_list(security),
                1 => self.identity(erase_rate),
                pages::SECURITY_PAGE => pages::security(),
                _ => Block::zeroed(),
            },
            Log::Host => written().unwrap_or_else(Block::zeroed),
            // SCT's own commands never come here.
            Log::NcqError | Log::Stream | Log::Vendor | Log::Sct => Block::zeroed(),
        }
    }

    fn area_with_pages(
        &self,
        address: u8,
        pages: Range<u8>,
        data: &mut impl Buffer,
    ) -> Result<SystemArea<P>, NoMemory> {
        let mut area = self.area.try_clone()?;
        for page in pages {
            let mut written = LogPage {
                address,
                page,
                bytes: [0; Block::LEN],
            };
            data.take(&mut written.bytes);
            area.logs.put(&written)?;
        }
        Ok(area)
    }
}
