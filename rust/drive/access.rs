// SPDX-License-Identifier: GPL-2.0

//! Reads, writes and the other commands for the medium.

use super::{
    discard::OnReset, execute::CommandContext, failure::StorageFailure, Core, CoreGuard, Drive,
};
use crate::{
    media::{Media, Space},
    model::{
        ata::{Access, ErrorBit, Span},
        health::{self, Health},
        reason::refuse_if,
        Defects, Reason, Spec,
    },
    sys::{
        block::Context,
        buffer::{Data, Sink, Source},
        task::PerCpu,
    },
};
use core::{mem::take, ops::Range};
use kernel::{
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

/// Bytes moved since SMART last counted them.
struct Traffic {
    read: Atomic<u64>,
    written: Atomic<u64>,
}

/// All that the fast path touches.
pub(super) struct IoState {
    pub(super) media: Media,
    /// The host maximum in bytes, as of when the gate was opened.
    pub(super) limit: u64,
    /// A failed sync that no FLUSH has reported. A file tells of lost writes only once, and maybe
    /// not to whoever made them.
    pub(super) lost_writes: Option<Error>,
    traffic: PerCpu<Traffic>,
}

impl IoState {
    pub(super) fn new(media: Media) -> Result<Self> {
        Ok(Self {
            media,
            limit: 0,
            lost_writes: None,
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
    pub(crate) fn try_fast_path(
        &self,
        bytes: Range<u64>,
        data: &mut Data<'_>,
        context: Context,
    ) -> bool {
        if self.fails_commands.load(Relaxed) {
            return false;
        }
        let Some(io) = self.io.try_enter() else {
            return false;
        };
        let (verb, result) = match data {
            _ if bytes.end > io.limit => return false,
            Data::None => return false,
            Data::In(sink) => ("read", io.read(bytes.clone(), sink, context)),
            Data::Out(source) => ("write", io.write(bytes.clone(), source, context)),
        };
        // The next try may work, and would hide that an image's storage is failing.
        if let (Err(error), Context::Worker, Media::Image(_)) = (result, context, &io.media) {
            self.failed_on(verb, &bytes, " at the first try", error);
        }
        result.is_ok()
    }

    #[cold]
    pub(super) fn failed_on(
        &self,
        verb: &str,
        bytes: &Range<u64>,
        note: &str,
        error: Error,
    ) -> StorageFailure {
        let first = self.spec.sectors_in(bytes.start);
        let last = self.spec.sectors_in(bytes.end).saturating_sub(1);
        self.failed_to(fmt!("{verb} sectors {first}-{last}{note}"), error)
    }

    pub(super) fn reach_media(
        &self,
        core: &mut CoreGuard<'_>,
        access: Access,
        context: &mut CommandContext<'_, '_, '_>,
    ) -> Result<(), Reason> {
        if access != Access::Flush {
            core.state.spun_down = false;
        }
        match access {
            Access::Read(span) => {
                let bytes = self.readable(core, span, context)?;
                self.io
                    .close()
                    .read(bytes.clone(), context.sink, Context::Worker)
                    .map_err(|error| self.failed_on("read", &bytes, "", error))?;
            }
            Access::Verify(span) => _ = self.readable(core, span, context)?,
            Access::Write { span, fua } => {
                let bytes = self.reachable(core, span)?;
                self.write(bytes, context.source)?;
                self.finish_write(core, span, fua)?;
            }
            Access::WriteZeros { span, fua, unmap } => {
                let space = if unmap { Space::Free } else { Space::Keep };
                self.zero(core, [span], space, OnReset::GoOn)?;
                let bytes = self.reachable(core, span)?;
                self.io.close().count_written(bytes);
                self.finish_write(core, span, fua)?;
            }
            Access::Discard(span) => self.zero(core, [span], Space::Free, OnReset::GoOn)?,
            Access::Trim(blocks) => self.trim(core, blocks, context.source)?,
            Access::Flush => self.flush_and_report()?,
        }
        Ok(())
    }

    fn write(&self, bytes: Range<u64>, source: &mut Source<'_>) -> Result<(), StorageFailure> {
        let io = self.io.close();
        let written = io.write(bytes.clone(), source, Context::Worker);
        written.map_err(|error| {
            let note = match (&io.media, error) {
                (Media::Ram(_), ENOSPC) => ", as ram_limit_mb is reached",
                _ => "",
            };
            self.failed_on("write", &bytes, note, error)
        })
    }

    /// Makes `bytes` durable, or all that was written.
    pub(super) fn sync(&self, bytes: Option<Range<u64>>) -> Result<(), StorageFailure> {
        let mut io = self.io.close();
        io.media.sync(bytes).map_err(|error| {
            io.lost_writes = Some(error);
            self.failed_to(fmt!("flush the image"), error)
        })
    }

    /// FLUSH CACHE vouches for all writes since the last one.
    fn flush_and_report(&self) -> Result<(), StorageFailure> {
        let synced = self.sync(None);
        match self.io.close().lost_writes.take() {
            Some(error) if synced.is_ok() => {
                Err(self.failed_to(fmt!("flush writes that an earlier sync lost"), error))
            }
            _ => synced,
        }
    }

    /// While a sanitize owns the media there is nothing to flush: it does that at its end.
    pub(super) fn flush_cache(&self, core: &Core) -> Result<(), StorageFailure> {
        match core.job {
            Some(_) => Ok(()),
            None => self.sync(None),
        }
    }

    /// The bytes of `span`, if the host may reach all of them.
    pub(super) fn reachable(&self, core: &Core, span: Span) -> Result<Range<u64>, Reason> {
        let end = span.lbas().end;
        refuse_if(end > core.state.capacity.host(), Reason::OutOfRange)?;
        Ok(self.spec.bytes(span.lba)..self.spec.bytes(end))
    }

    /// As `reachable`, if none of them is bad either.
    fn readable(
        &self,
        core: &mut Core,
        span: Span,
        context: &mut CommandContext<'_, '_, '_>,
    ) -> Result<Range<u64>, Reason> {
        let bytes = self.reachable(core, span)?;
        let Some((bad, ())) = core.defects.within(span.lbas()).next() else {
            return Ok(bytes);
        };
        context.return_lba(bad.start);
        let error = ErrorBit::Uncorrectable as u8;
        core.state
            .health
            .log_read_error(context.opcode, error, bad.start);
        self.save_quietly(core);
        Err(Reason::BadSector)
    }

    /// Makes the write durable if it must be, and reallocates the bad sectors that it hit.
    fn finish_write(&self, core: &mut Core, span: Span, fua: bool) -> Result<(), Reason> {
        let (sectors, bytes) = (span.lbas(), self.reachable(core, span)?);
        let bad = core.defects.within(sectors.clone());
        let mended: u64 = bad.map(|(bad, ())| bad.end - bad.start).sum();
        if fua || mended > 0 || !core.state.settings.write_cache {
            self.sync(Some(bytes.clone()))?;
        }
        if mended > 0 {
            let mend = |mut defects: Defects| defects.set(sectors, None).map(|()| defects);
            let defects = core.defects.try_clone().and_then(mend).map_err(|error| {
                let note = match error {
                    ENOSPC => ", as that would make too many bad ranges",
                    _ => "",
                };
                self.failed_on("reallocate", &bytes, note, error)
            })?;
            let mut state = core.state;
            health::add(&mut state.health.reallocated, mended);
            self.commit(core, state, Some(defects))?;
        }
        Ok(())
    }
}
