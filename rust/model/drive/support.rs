// SPDX-License-Identifier: GPL-2.0

//! Which commands a drive knows: those that it claims in IDENTIFY, and those that every drive has.

use crate::model::{
    ata::{
        bit, opcode, Access, CapacityOp, Command, IdentifyBits, LogAccess, SanitizeOp, Setting,
        UncorrectableOp,
    },
    features::sanitize::MethodKind,
    Feature, Spec,
};

pub fn is_supported(spec: &Spec, supported: &IdentifyBits, opcode: u8, command: Command) -> bool {
    knows_opcode(supported, opcode) && knows_command(spec, supported, command)
}

/// For the opcodes that are only another form of some command.
fn knows_opcode(supported: &IdentifyBits, opcode: u8) -> bool {
    let form = match opcode {
        opcode::WRITE_DMA_FUA_EXT | opcode::WRITE_MULTIPLE_FUA_EXT => supported.has(bit::FUA),
        opcode::READ_BUFFER_DMA => supported.has(bit::READ_BUFFER_DMA),
        opcode::WRITE_BUFFER_DMA => supported.has(bit::WRITE_BUFFER_DMA),
        opcode::READ_LOG_DMA_EXT | opcode::WRITE_LOG_DMA_EXT => supported.has(bit::LOG_DMA),
        _ => true,
    };
    form && (supported.has(bit::LBA48) || !opcode::is_extended(opcode))
}

fn knows_command(spec: &Spec, supported: &IdentifyBits, command: Command) -> bool {
    let sanitizes = || Feature::Sanitize.is_in(supported);
    match command {
        Command::Unknown => false,
        Command::Access(Access::Trim(_) | Access::Discard(_)) => Feature::Trim.is_in(supported),
        Command::Uncorrectable(UncorrectableOp::Pseudo | UncorrectableOp::Flagged, _) => {
            supported.has(bit::WRITE_UNCORRECTABLE)
        }
        // No bit claims it, and hdparm sends it to any drive that lacks the newer command.
        Command::Uncorrectable(UncorrectableOp::WriteLong, _) => true,
        Command::Security(_) => supported.has_security(),
        Command::Capacity(CapacityOp::SetMaxSecurity(_)) => supported.has(bit::SET_MAX_SECURITY),
        Command::Capacity(op) => op.feature().is_in(supported),
        Command::Sanitize(SanitizeOp::Start(method, _)) => {
            sanitizes() && supported.has(MethodKind::from(method).identify_bit())
        }
        Command::Sanitize(SanitizeOp::Antifreeze) => sanitizes() && supported.has(bit::ANTIFREEZE),
        Command::Sanitize(_) => sanitizes(),
        Command::Set(Setting::WriteCache(_)) => supported.has(bit::WRITE_CACHE),
        Command::Set(Setting::LookAhead(_)) => supported.has(bit::LOOK_AHEAD),
        Command::Set(Setting::Sata { bit, .. }) => supported.has(bit::SATA_FEATURES.part(bit)),
        Command::Set(Setting::Apm(_)) => supported.has(bit::APM),
        Command::Set(Setting::Aam(_)) => supported.has(bit::AAM),
        Command::Trusted(_) => spec.has(Feature::Opal),
        Command::ReadBuffer => supported.has(bit::READ_BUFFER),
        Command::WriteBuffer => supported.has(bit::WRITE_BUFFER),
        Command::Nop => supported.has(bit::NOP),
        Command::Smart(_) => supported.has(bit::SMART),
        Command::Log(op) => supported.has(match op.access {
            LogAccess::Smart => bit::SMART,
            LogAccess::GeneralPurpose => bit::GENERAL_PURPOSE_LOG,
        }),
        // Linux flushes any drive whose cache is on, whether or not it claims the command.
        Command::Access(
            Access::Read(_)
            | Access::Write { .. }
            | Access::Verify(_)
            | Access::Flush
            | Access::WriteZeros { .. },
        )
        | Command::Set(Setting::TransferMode(_) | Setting::Multiple(_) | Setting::Geometry)
        | Command::Power(_)
        | Command::Identify => true,
    }
}
