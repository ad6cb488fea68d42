// SPDX-License-Identifier: GPL-2.0

//! Reads, writes and the other commands for the medium.

use super::{
    execute::Exchange,
    health::{self, Health},
    reason::refuse_if,
    Core, Drive, Reason, Spec,
};
use crate::{
    ata::{Access, Block, ErrorBit, Span},
    media::Media,
    sys::{
        block::Context,
        buffer::{Bounce, Data, Sink, Source},
        task::PerCpu,
    },
};
use core::{mem::take, ops::Range};
use kernel::{
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

/// The blocks of ranges that one TRIM may carry.
pub(super) const MAX_TRIM_BLOCKS: u16 = 8;

/// Bytes moved since SMART last counted them.
struct Traffic {
    read: Atomic<u64>,
    written: Atomic<u64>,
}

/// All that plain I/O touches.
pub(super) struct Platters {
    pub(super) media: Media,
    /// The host maximum in bytes, as of when the gate was opened.
    pub(super) limit: u64,
    traffic: PerCpu<Traffic>,
}

impl Platters {
    pub(super) fn new(media: Media) -> Result<Self> {
        Ok(Self {
            media,
            limit: 0,
            traffic: PerCpu::new(|| Traffic {
                read: Atomic::new(0),
                written: Atomic::new(0),
            })?,
        })
    }

    #[inline]
    fn read(&self, bytes: Range<u64>, sink: &mut Sink<'_>, context: Context) -> Result {
        self.media.read(bytes.clone(), sink, context)?;
        self.traffic
            .local()
            .read
            .add(bytes.end - bytes.start, Relaxed);
        Ok(())
    }

    #[inline]
    fn write(&self, bytes: Range<u64>, source: &mut Source<'_>, context: Context) -> Result {
        self.media.write(bytes.clone(), source, context)?;
        self.count_written(bytes);
        Ok(())
    }

    #[inline]
    fn count_written(&self, bytes: Range<u64>) {
        self.traffic
            .local()
            .written
            .add(bytes.end - bytes.start, Relaxed);
    }

    pub(super) fn collect_traffic(&mut self, spec: &Spec, health: &mut Health) {
        for Traffic { read, written } in self.traffic.iter_mut() {
            health::add(
                &mut health.sectors_read,
                spec.sectors_in(take(read.get_mut())),
            );
            health::add(
                &mut health.sectors_written,
                spec.sectors_in(take(written.get_mut())),
            );
        }
    }
}

impl Drive {
    /// Reads or writes `bytes`, as `data` says, with no lock and no promise of durability.
    ///
    /// Returns false if that needs a rule, or fails. The caller must then start again with
    /// [`Self::access`], which has the rules and does the bookkeeping.
    #[inline]
    pub(crate) fn try_plain_io(
        &self,
        bytes: Range<u64>,
        data: &mut Data<'_>,
        context: Context,
    ) -> bool {
        if self.fails_commands.load(Relaxed) {
            return false;
        }
        match (self.platters.try_enter(), data) {
            (Some(platters), _) if bytes.end > platters.limit => false,
            (Some(platters), Data::In(sink)) => platters.read(bytes, sink, context).is_ok(),
            (Some(platters), Data::Out(source)) => platters.write(bytes, source, context).is_ok(),
            _ => false,
        }
    }

    pub(super) fn reach_media(
        &self,
        core: &mut Core,
        access: Access,
        exchange: &mut Exchange<'_, '_, '_>,
    ) -> Result<(), Reason> {
        if access != Access::Flush {
            core.state.spun_down = false;
        }
        match access {
            Access::Read(span) => {
                let bytes = self.readable(core, span, exchange)?;
                self.platters
                    .close()
                    .read(bytes, exchange.sink, Context::Worker)?;
            }
            Access::Verify(span) => _ = self.readable(core, span, exchange)?,
            Access::Write { span, fua } => {
                let bytes = self.reachable(core, span)?;
                self.platters
                    .close()
                    .write(bytes, exchange.source, Context::Worker)?;
                self.finish_write(core, span, fua)?;
            }
            Access::WriteZeros { span, fua } => {
                let bytes = self.reachable(core, span)?;
                self.platters.close().media.discard(bytes.clone())?;
                self.platters.close().count_written(bytes);
                self.finish_write(core, span, fua)?;
            }
            Access::Discard(span) => {
                let bytes = self.reachable(core, span)?;
                self.platters.close().media.discard(bytes)?;
            }
            Access::Trim(blocks) => self.trim(core, blocks, exchange.source)?,
            Access::Flush => self.flush_cache(core)?,
        }
        Ok(())
    }

    /// While a sanitize owns the media there is nothing to flush: it does that at its end.
    pub(super) fn flush_cache(&self, core: &Core) -> Result {
        match core.job {
            Some(_) => Ok(()),
            None => self.platters.close().media.flush(),
        }
    }

    /// The bytes of `span`, if the host may reach all of them.
    fn reachable(&self, core: &Core, span: Span) -> Result<Range<u64>, Reason> {
        let end = span.lba.saturating_add(span.sectors);
        refuse_if(end > core.state.capacity.host(), Reason::OutOfRange)?;
        Ok(self.spec.bytes(span.lba)..self.spec.bytes(end))
    }

    /// As `reachable`, if none of them is bad either.
    fn readable(
        &self,
        core: &mut Core,
        span: Span,
        exchange: &mut Exchange<'_, '_, '_>,
    ) -> Result<Range<u64>, Reason> {
        let bytes = self.reachable(core, span)?;
        let Some((bad, ())) = core
            .defects
            .within(span.lba..span.lba + span.sectors)
            .next()
        else {
            return Ok(bytes);
        };
        exchange.return_lba(bad.start);
        let error = ErrorBit::Uncorrectable as u8;
        core.state
            .health
            .log_read_error(exchange.opcode, error, bad.start);
        self.save_quietly(core);
        Err(Reason::BadSector)
    }

    /// Makes the write durable if it must be, and reallocates the bad sectors that it hit.
    fn finish_write(&self, core: &mut Core, span: Span, fua: bool) -> Result<(), Reason> {
        let sectors = span.lba..span.lba + span.sectors;
        let bad = core.defects.within(sectors.clone());
        let mended: u64 = bad.map(|(bad, ())| bad.end - bad.start).sum();
        if fua || mended > 0 || !core.state.settings.write_cache {
            let bytes = self.reachable(core, span)?;
            self.platters.close().media.sync(bytes)?;
        }
        if mended > 0 {
            let (mut state, mut defects) = (core.state, core.defects.try_clone()?);
            defects.set(sectors, None)?;
            health::add(&mut state.health.reallocated, mended);
            self.commit(core, state, Some(defects))?;
        }
        Ok(())
    }

    /// Trims every range, or none if one is out of reach.
    fn trim(&self, core: &Core, blocks: u16, source: &mut Source<'_>) -> Result<(), Reason> {
        refuse_if(
            !(1..=MAX_TRIM_BLOCKS).contains(&blocks),
            Reason::InvalidField,
        )?;
        let mut list = Bounce::zeroed(usize::from(blocks) * Block::LEN)?;
        source.take(&mut list);
        let ranges = || {
            list.chunks_exact(8)
                .map(|entry| u64::from_le_bytes(entry.try_into().unwrap_or_default()))
                .map(|entry| Span {
                    lba: entry & ((1 << 48) - 1),
                    sectors: entry >> 48,
                })
                .filter(|span| span.sectors > 0)
                .map(|span| self.reachable(core, span))
        };
        ranges().try_for_each(|bytes| bytes.map(drop))?;
        let media = &mut self.platters.close().media;
        ranges().try_for_each(|bytes| Ok(media.discard(bytes?)?))
    }
}
