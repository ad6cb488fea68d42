// SPDX-License-Identifier: GPL-2.0

//! The commands that fill a range of sectors: TRIM, discard, write-zeroes and SCT WRITE SAME.
//!
//! They can take minutes. So they work in pieces, and between two pieces they yield to a reset or
//! another change that waits for the drive. `Model::resume` then goes on with them.

use super::{defects::Fate, write_cache::WRITE_CACHE_LEN, Replacement};
use crate::model::{
    ata::{Block, Span},
    drive::refuse_if,
    AbortReason, Backend, Buffer, CommandContext, Model, Operation, Platform, Provisioning, Secret,
    TrimFault, TryVec,
};
use core::ops::Range;

/// The bytes of one range in the data of a TRIM.
const ENTRY_LEN: usize = 8;
/// The bytes in a piece whose old data must be read first.
const READ_PIECE: u64 = 1 << 20;

enum Request<P: Platform> {
    /// An ATA TRIM, with its list of ranges and the offset of the next one. A reset aborts it.
    Trim { list: P::Vec<u8>, next: usize },
    /// An SCT WRITE SAME, with the data of one logical sector. A reset aborts it.
    WriteSame(Secret<P>),
    /// A discard from the block layer. It goes on after a reset, since a host would send it again.
    Discard,
    /// A write-zeroes from the block layer. It goes on after a reset, since a host would send it
    /// again.
    WriteZeros {
        fua: bool,
        provisioning: Provisioning,
    },
}

/// A command that is filling sectors, and how far it has got.
pub struct Filling<P: Platform> {
    request: Request<P>,
    span: Span,
    /// The sectors of `span` that are still to do.
    left: Range<u64>,
    /// [`Model::resets`] when the command came.
    resets: u64,
    /// [`View::overwrites`](crate::model::View::overwrites) when the work began.
    overwrites: u64,
    /// Whether it is a TRIM that leaves the data on the medium.
    only_unmaps: bool,
}

/// The ranges in the data of a TRIM. An unused entry gives a range of no sectors.
fn spans(list: &[u8]) -> impl Iterator<Item = Span> + '_ {
    list.chunks_exact(ENTRY_LEN)
        .map(|entry| u64::from_le_bytes(entry.try_into().unwrap_or_default()))
        .map(|entry| Span {
            lba: entry & ((1 << 48) - 1),
            sectors: entry >> 48,
        })
}

impl<P: Platform> Request<P> {
    fn next_span(&mut self) -> Option<Span> {
        let Self::Trim { list, next } = self else {
            return None;
        };
        spans(list.get(*next..)?)
            .inspect(|_| *next += ENTRY_LEN)
            .find(|span| span.sectors > 0)
    }

    /// Whether a write must be durable when it ends. `None` for a TRIM, which is no write.
    fn fua(&self) -> Option<bool> {
        match self {
            Self::Trim { .. } | Self::Discard => None,
            Self::WriteZeros { fua, .. } => Some(*fua),
            // A tool that wipes a drive with WRITE SAME sends no flush after it.
            Self::WriteSame(_) => Some(true),
        }
    }

    /// Fills the first piece of `bytes`, and takes that piece off `bytes`.
    fn fill_some(
        &self,
        backend: &mut impl Backend<P>,
        bytes: &mut Range<u64>,
    ) -> Result<(), AbortReason> {
        match self {
            Self::Trim { .. } | Self::Discard => backend.zero_some(bytes, Provisioning::Unmap),
            Self::WriteZeros { provisioning, .. } => backend.zero_some(bytes, *provisioning),
            Self::WriteSame(sector) => backend.repeat_some(bytes, sector),
        }
    }
}

/// Each of these functions returns what is left of its command, for [`Model::fill`].
impl<P: Platform> Model<P> {
    /// Trims every range, or none if one is out of reach or locked.
    pub(in crate::model) fn trim(
        &mut self,
        backend: &mut impl Backend<P>,
        blocks: u16,
        data: &mut impl Buffer,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        refuse_if(
            !(1..=self.spec.hardware.max_trim_blocks).contains(&blocks),
            AbortReason::InvalidField,
        )?;
        let mut list = P::Vec::<u8>::default();
        if let Err(cause) = list.try_resize(usize::from(blocks) * Block::LEN, 0) {
            let failure = backend.no_room(format_args!("take the ranges of a TRIM"), cause.into());
            return Err(failure.into());
        }
        data.take(&mut list);
        spans(&list)
            .filter(|span| span.sectors > 0)
            .try_for_each(|span| self.writable(span).map(drop))?;
        let mut request = Request::Trim { list, next: 0 };
        match request.next_span() {
            Some(span) => self.start_filling(backend, request, span),
            None => Ok(None),
        }
    }

    pub(in crate::model) fn discard(
        &self,
        backend: &impl Backend<P>,
        span: Span,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        self.start_filling(backend, Request::Discard, span)
    }

    pub(in crate::model) fn write_zeros(
        &self,
        backend: &impl Backend<P>,
        span: Span,
        fua: bool,
        unmap: bool,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        let provisioning = if unmap {
            Provisioning::Unmap
        } else {
            Provisioning::Keep
        };
        self.start_filling(backend, Request::WriteZeros { fua, provisioning }, span)
    }

    /// Starts an SCT WRITE SAME. `make` fills in the sector that is to be repeated.
    pub(in crate::model) fn write_same(
        &mut self,
        backend: &mut impl Backend<P>,
        span: Span,
        make: impl FnOnce(&mut [u8]),
    ) -> Result<Option<Filling<P>>, AbortReason> {
        self.state.sct.start_writing();
        let mut sector = Secret::zeroed(self.spec.sector_size as usize).map_err(|cause| {
            let action = format_args!("take the sector of a write same");
            backend.no_room(action, cause.into()).into()
        })?;
        make(&mut sector);
        backend.activity().count_start(Operation::WriteSame);
        self.state.spindle.start();
        self.start_filling(backend, Request::WriteSame(sector), span)
    }

    /// Goes on with a command that has yielded. It fails if what happened meanwhile, such as a lock
    /// or a reset, forbids the rest.
    pub(in crate::model) fn resume_filling(
        &mut self,
        backend: &mut impl Backend<P>,
        context: &mut CommandContext,
        mut filling: Filling<P>,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        refuse_if(!self.powered, AbortReason::PoweredOff)?;
        let is_ata = matches!(
            filling.request,
            Request::Trim { .. } | Request::WriteSame(_)
        );
        let aborted = is_ata && self.resets != filling.resets;
        refuse_if(aborted || self.job.is_some(), AbortReason::Interrupted)?;
        self.state.media_refusal().map_or(Ok(()), Err)?;
        self.writable(filling.span)?;
        if !is_ata && filling.overwrites != self.overwrites {
            // A loss of power has undone the first pieces. A host would send the whole request again.
            (filling.left, filling.overwrites) = (filling.span.lbas(), self.overwrites);
        }
        self.fill(backend, context, filling)
    }

    fn start_filling(
        &self,
        backend: &impl Backend<P>,
        request: Request<P>,
        span: Span,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        self.writable(span)?;
        let fault = request.fua().is_none().then(|| backend.faults().trim);
        let only_unmaps = match fault {
            Some(TrimFault::Ignore) => return Ok(None),
            Some(TrimFault::Unmap) => true,
            Some(TrimFault::None) | None => false,
        };
        Ok(Some(Filling {
            only_unmaps,
            request,
            span,
            left: span.lbas(),
            resets: self.resets,
            overwrites: self.overwrites,
        }))
    }

    /// Fills pieces until the command is done or must yield. The first piece is always done, so a
    /// reset cannot abort a command that fits in one.
    pub(in crate::model) fn fill(
        &mut self,
        backend: &mut impl Backend<P>,
        context: &mut CommandContext,
        mut filling: Filling<P>,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        let is_write_same = matches!(filling.request, Request::WriteSame(_));
        // A change of `overwrites` tells the attachment that its cache is stale. WRITE SAME makes
        // one at its start and at each resumption, since old data may be cached in between.
        self.overwrites += u64::from(is_write_same);
        while let Some((part, fate)) = self.area.take_part(&mut filling.left.clone()) {
            filling.left.start = match (fate, filling.request.fua()) {
                (Fate::Written, _) if filling.only_unmaps => {
                    self.set_unmapped(backend, part.clone(), true)?;
                    part.end
                }
                (Fate::Written, _) => self.fill_piece(backend, &filling, part)?,
                (Fate::Unwritable, Some(fua)) => {
                    return self.fail_write(backend, context, filling.span.lba..part.start, fua)
                }
                (Fate::Stuck, _) | (Fate::Unwritable, None) => part.end,
            };
            if filling.left.is_empty() {
                let Some(span) = filling.request.next_span() else {
                    break;
                };
                self.writable(span)?;
                (filling.span, filling.left) = (span, span.lbas());
            }
            if backend.should_yield() {
                return Ok(Some(filling));
            }
        }
        if let Some(fua) = filling.request.fua() {
            self.finish_write(backend, filling.span.lbas(), fua)?;
        }
        if is_write_same {
            self.state.sct.finish_writing();
        }
        Ok(None)
    }

    /// Fills some whole sectors at the front of `lbas`, which all take a write. Returns the sector
    /// after them.
    fn fill_piece(
        &mut self,
        backend: &mut impl Backend<P>,
        filling: &Filling<P>,
        mut lbas: Range<u64>,
    ) -> Result<u64, AbortReason> {
        let by = filling
            .request
            .fua()
            .map_or(Replacement::Trim, |fua| self.begin_write(backend, fua));
        // The first sector whose old data may have to be kept, in the spare area or in the cache.
        let mut first_kept = self.skip_to_retired(backend, lbas.clone(), by)?;
        if by == Replacement::CachedWrite {
            // The end of a long write pushes its front out of the cache.
            let cached = lbas
                .end
                .saturating_sub(self.spec.sectors_in(WRITE_CACHE_LEN));
            first_kept = first_kept.min(cached.max(lbas.start));
        }
        let keeps = first_kept == lbas.start;
        if keeps {
            lbas.end = lbas.end.min(lbas.start + self.spec.sectors_in(READ_PIECE));
            self.keep_old_data(backend, lbas.clone(), by)?;
        } else {
            lbas.end = first_kept;
        }

        // A piece whose old data has been kept is filled whole, or that would be kept twice.
        let mut bytes = self.spec.bytes_of(lbas.clone());
        let next = loop {
            filling.request.fill_some(backend, &mut bytes)?;
            let next = self.spec.sectors_in(bytes.start);
            if bytes.is_empty() || (!keeps && self.spec.bytes(next) == bytes.start) {
                break next;
            }
        };
        if by == Replacement::Trim {
            self.write_cache.forget(&self.spec, lbas.start..next);
        }
        self.set_unmapped(backend, lbas.start..next, false)?;
        Ok(next)
    }
}
