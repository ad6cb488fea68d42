// SPDX-License-Identifier: GPL-2.0

//! Reads, writes and the other commands for the medium.

use super::filling::Filling;
use crate::model::{
    ata::{opcode::*, Block, ErrorBit, Span, Taskfile},
    features::opal::Source,
    AbortReason, Backend, Buffer, CommandContext, DataPhase, Defect, Feature, LongWork, Model,
    Needs, Platform, Policy, TryVec,
};
use core::ops::Range;

type BadSector = (u64, Defect);

/// A command for the medium.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read(Span),
    Write {
        span: Span,
        fua: bool,
    },
    Verify(Span),
    Flush,
    /// TRIM, with this many blocks of ranges to follow.
    Trim(u16),
    /// A TRIM of one range, which the block layer gives in place of a list.
    Discard(Span),
    /// A write of zeros with no data phase, which only the block layer can ask for.
    WriteZeros {
        span: Span,
        fua: bool,
        /// Whether the space that the sectors take may be freed.
        unmap: bool,
    },
}

impl Access {
    pub fn decode(taskfile: &Taskfile) -> Option<Self> {
        let span = taskfile.span();
        Some(match taskfile.command {
            READ_SECTORS
            | READ_SECTORS_NO_RETRY
            | READ_SECTORS_EXT
            | READ_DMA
            | READ_DMA_EXT
            | READ_MULTIPLE
            | READ_MULTIPLE_EXT => Self::Read(span),
            WRITE_SECTORS
            | WRITE_SECTORS_NO_RETRY
            | WRITE_SECTORS_EXT
            | WRITE_DMA
            | WRITE_DMA_EXT
            | WRITE_MULTIPLE
            | WRITE_MULTIPLE_EXT => Self::Write { span, fua: false },
            WRITE_DMA_FUA_EXT | WRITE_MULTIPLE_FUA_EXT => Self::Write { span, fua: true },
            READ_VERIFY | READ_VERIFY_NO_RETRY | READ_VERIFY_EXT => Self::Verify(span),
            FLUSH_CACHE | FLUSH_CACHE_EXT => Self::Flush,
            DATA_SET_MANAGEMENT if taskfile.feature & 1 != 0 => Self::Trim(taskfile.count),
            _ => return None,
        })
    }

    pub fn policy(self) -> Policy {
        // Every handler checks the locking ranges, in `readable` or `writable`.
        let media = Policy {
            under_opal: true,
            ..Policy::MEDIA
        };
        let transfer = |data| Policy {
            data,
            counts_sectors: true,
            is_logged: false,
            ..media
        };
        let trim = Policy {
            needs: Needs::Feature(Feature::Trim),
            ..media
        };
        match self {
            Self::Read(span) => transfer(DataPhase::In(span.sectors)),
            Self::Write { span, .. } => transfer(DataPhase::Out(span.sectors)),
            Self::WriteZeros { .. } => transfer(DataPhase::None),
            Self::Verify(_) => media,
            // Linux flushes any drive whose cache is on, whether or not IDENTIFY lists the command.
            Self::Flush => Policy {
                flushes: true,
                ..media
            },
            Self::Trim(blocks) => Policy {
                data: DataPhase::Out(u64::from(blocks) * Block::LEN as u64),
                long_work: Some(LongWork::Trim),
                ..trim
            },
            Self::Discard(_) => trim,
        }
    }

    /// The command that a host would send for this.
    pub fn taskfile(self, lba48: bool) -> Taskfile {
        let none = Span { lba: 0, sectors: 0 };
        let (span, short, extended) = match self {
            Self::Read(span) => (span, READ_DMA, READ_DMA_EXT),
            Self::Write { span, .. } | Self::WriteZeros { span, .. } => {
                (span, WRITE_DMA, WRITE_DMA_EXT)
            }
            Self::Verify(span) => (span, READ_VERIFY, READ_VERIFY_EXT),
            Self::Flush => (none, FLUSH_CACHE, FLUSH_CACHE_EXT),
            Self::Trim(_) | Self::Discard(_) => (none, DATA_SET_MANAGEMENT, DATA_SET_MANAGEMENT),
        };
        Taskfile {
            command: if lba48 { extended } else { short },
            feature: 0,
            count: span.sectors as u16,
            lba: span.lba,
            device: Taskfile::LBA_MODE,
        }
    }
}

impl<P: Platform> Model<P> {
    /// Carries out an admitted command. A TRIM or a zeroing is only checked, and returned for
    /// [`Self::fill`].
    pub(in crate::model) fn access_command<B: Backend<P>>(
        &mut self,
        backend: &mut B,
        access: Access,
        context: &mut CommandContext,
        data: &mut B::Buffer<'_>,
    ) -> Result<Option<Filling<P>>, AbortReason> {
        if !access.policy().flushes {
            self.state.spindle.start();
        }
        match access {
            Access::Read(span) => {
                let (bytes, source, bad) = self.readable(backend, span, context)?;
                if let Some(bad @ (lba, _)) = bad {
                    if context.reads_up_to_error {
                        self.read_mapped(backend, span.lba..lba, data)?;
                    }
                    return Err(self.fail_read(backend, context, bad));
                }
                match source {
                    Source::Medium => self.read_mapped(backend, span.lbas(), data)?,
                    Source::MbrTable => self.read_shadow(backend, bytes.clone(), data)?,
                    Source::Zeros => data.put_zeros((bytes.end - bytes.start) as usize),
                }
                self.count_traffic(bytes.end - bytes.start, 0);
            }
            Access::Verify(span) => {
                if let (.., Some(bad)) = self.readable(backend, span, context)? {
                    return Err(self.fail_read(backend, context, bad));
                }
            }
            Access::Write { span, fua } => {
                self.seek(backend, span, context)?;
                self.writable(span)?;
                self.write_data(backend, context, span.lbas(), fua, data)?;
                self.finish_write(backend, span.lbas(), fua)?;
            }
            Access::WriteZeros { span, fua, unmap } => {
                return self.write_zeros(backend, span, fua, unmap);
            }
            Access::Discard(span) => return self.discard(backend, span),
            Access::Trim(blocks) => return self.trim(backend, blocks, data),
            Access::Flush => {
                backend.flush()?;
                self.write_cache.clear();
            }
        }
        Ok(None)
    }

    /// If the host may read `span`, gives its bytes, where they come from, and its first bad sector.
    fn readable(
        &mut self,
        backend: &mut impl Backend<P>,
        span: Span,
        context: &mut CommandContext,
    ) -> Result<(Range<u64>, Source, Option<BadSector>), AbortReason> {
        let bytes = self.seek(backend, span, context)?;
        let locking = &self.state.opal.locking;
        let source = locking.admit_read(self.geometry(), span.lbas())?;
        let first_bad = self.bad_sectors().within(span.lbas()).next();
        let first_bad = first_bad.filter(|_| source == Source::Medium);
        Ok((
            bytes,
            source,
            first_bad.map(|(bad, defect)| (bad.start, defect)),
        ))
    }

    fn fail_read(
        &mut self,
        backend: &mut impl Backend<P>,
        context: &mut CommandContext,
        (lba, defect): BadSector,
    ) -> AbortReason {
        context.return_lba(lba);
        if defect == Defect::Worn {
            self.log_error(backend, context, ErrorBit::Uncorrectable, lba);
        }
        AbortReason::BadSector
    }

    /// Gives the host what the shadow MBR shows in the place of `bytes`.
    fn read_shadow(
        &self,
        backend: &mut impl Backend<P>,
        bytes: Range<u64>,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        const PIECE: u64 = 64 << 10;
        let len = |start: u64| PIECE.min(bytes.end - start) as usize;
        let mut piece = P::Vec::<u8>::default();
        piece.try_resize(len(bytes.start), 0).map_err(|cause| {
            let action = format_args!("read its shadow MBR");
            backend.no_room(action, cause.into()).into()
        })?;
        for start in bytes.clone().step_by(PIECE as usize) {
            piece.truncate(len(start));
            self.read_mbr_table(backend, start, &mut piece)?;
            data.put(&piece);
        }
        Ok(())
    }

    /// The bytes of `span`, if the host may reach all of them. Past the factory size, some real
    /// drives report IDNF and log the error, and so do their profiles.
    fn seek(
        &mut self,
        backend: &mut impl Backend<P>,
        span: Span,
        context: &mut CommandContext,
    ) -> Result<Range<u64>, AbortReason> {
        let reached = self.reachable(span);
        let first_missing = span.lba.max(self.state.capacity.host());
        if reached.is_ok()
            || first_missing < self.spec.sectors
            || !self.spec.profile.logs_idnf_past_end
        {
            return reached;
        }
        context.return_lba(first_missing);
        self.log_error(backend, context, ErrorBit::IdNotFound, first_missing);
        Err(AbortReason::NoSuchSector)
    }

    pub(super) fn log_error(
        &mut self,
        backend: &mut impl Backend<P>,
        context: &CommandContext,
        error: ErrorBit,
        lba: u64,
    ) {
        self.state
            .health
            .log_error(context.taskfile.command, error as u8, lba);
        self.save_quietly(backend);
    }
}
