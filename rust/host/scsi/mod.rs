// SPDX-License-Identifier: GPL-2.0

//! SCSI to ATA translation for the native disk. It answers as libata does, where that is right.

mod cdb;
mod inquiry;
mod sense;
#[cfg(secata_kunit)]
mod tests;

pub(super) use cdb::{Request, MAX_CDB_LEN, MIN_CDB_LEN};
pub(super) use sense::Sense;

use crate::{
    drive::{Completion, Drive},
    model::{
        ata::{opcode, Access, Span, MAX_LBA28},
        Reason,
    },
    sys::buffer::Data,
};
use cdb::PassThrough;
use kernel::{sync::Arc, time::Delta};

pub(super) enum Outcome {
    Good,
    Check(Sense),
    TimedOut,
    /// The drive is switched off.
    Gone,
}

/// Runs `request`. Only the disk's worker may call this.
pub(super) fn execute(
    drive: &Arc<Drive>,
    request: &Request,
    data: &mut Data<'_>,
    timeout: Delta,
) -> Outcome {
    let mut reply = |bytes: &[u8], wanted: usize| {
        if let Data::In(sink) = data {
            sink.put(&bytes[..bytes.len().min(wanted)]);
        }
        Outcome::Good
    };
    match *request {
        Request::Nothing => Outcome::Good,
        Request::Inquiry { page, wanted } => match inquiry::answer(drive, page) {
            Some(answer) => reply(answer.bytes(), wanted),
            None => Outcome::Check(Sense::invalid_field(2)),
        },
        Request::ReadCapacity10 => reply(&inquiry::capacity_10(drive), usize::MAX),
        Request::ReadCapacity16 { wanted } => reply(&inquiry::capacity_16(drive), wanted),
        // Sense always travels with its command, so none is ever pending.
        Request::Sense { format, wanted } => reply(
            Sense::NONE.encode(format).as_deref().unwrap_or_default(),
            wanted,
        ),
        Request::Access(access) => reach_media(drive, access, data),
        Request::PassThrough(command) => pass_through(drive, &command, data, timeout),
    }
}

/// The outcome of a command that the drive never answered.
fn unanswered(completion: &Completion) -> Option<Outcome> {
    match completion.outcome {
        Err(Reason::PoweredOff) => Some(Outcome::Gone),
        Err(Reason::TimedOut) => Some(Outcome::TimedOut),
        Err(Reason::Malformed) => Some(Outcome::Check(Sense::invalid_field(0))),
        _ => None,
    }
}

fn pass_through(
    drive: &Arc<Drive>,
    command: &PassThrough,
    data: &mut Data<'_>,
    timeout: Delta,
) -> Outcome {
    let data = if command.moves_data {
        data
    } else {
        &mut Data::None
    };
    let completion = drive.execute(&command.taskfile, data, Some(timeout));
    // Clients read a SANITIZE reply's upper halves, however they sent the command.
    let extended = command.extended || command.taskfile.command == opcode::SANITIZE;
    unanswered(&completion).unwrap_or(match completion.outcome {
        Ok(()) if !command.wants_registers => Outcome::Good,
        _ => Outcome::Check(Sense::registers(completion.registers, extended)),
    })
}

fn reach_media(drive: &Arc<Drive>, access: Access, data: &mut Data<'_>) -> Outcome {
    let addressable = if drive.spec().profile.lba48 {
        1 << 48
    } else {
        MAX_LBA28 + 1
    };
    let within = |span: Span, limit| span.lba.saturating_add(span.sectors) <= limit;
    let translatable = match access {
        Access::Read(span) | Access::Write { span, .. } => within(span, addressable),
        Access::Verify(span) => within(span, drive.view().sectors),
        Access::Flush | Access::Trim(_) | Access::Discard(_) | Access::WriteZeros { .. } => true,
    };
    if !translatable {
        return Outcome::Check(Sense::OUT_OF_RANGE);
    }
    let completion = drive.access(access, data);
    let sense = match completion.outcome {
        Ok(()) => return Outcome::Good,
        Err(Reason::Locked) => Sense::LOCKED,
        Err(_) => Sense::media_error(&completion.registers),
    };
    unanswered(&completion).unwrap_or(Outcome::Check(if access == Access::Flush {
        sense
    } else {
        sense.at(completion.registers.lba)
    }))
}
