// SPDX-License-Identifier: GPL-2.0

//! Which commands a drive knows: those that it claims in IDENTIFY, and those that every drive has.

use crate::model::{
    ata::{
        claim, opcode, Access, CapacityOp, Claims, Command, LogAccess, SanitizeOp, Setting, SpoilOp,
    },
    features::sanitize::MethodKind,
    Feature, Spec,
};

pub fn is_supported(spec: &Spec, claims: &Claims, opcode: u8, command: Command) -> bool {
    knows_opcode(claims, opcode) && knows_command(spec, claims, command)
}

/// For the opcodes that are only another form of some command.
fn knows_opcode(claims: &Claims, opcode: u8) -> bool {
    let form = match opcode {
        opcode::WRITE_DMA_FUA_EXT | opcode::WRITE_MULTIPLE_FUA_EXT => claims.has(claim::FUA),
        opcode::READ_BUFFER_DMA => claims.has(claim::READ_BUFFER_DMA),
        opcode::WRITE_BUFFER_DMA => claims.has(claim::WRITE_BUFFER_DMA),
        opcode::READ_LOG_DMA_EXT | opcode::WRITE_LOG_DMA_EXT => claims.has(claim::LOG_DMA),
        _ => true,
    };
    form && (claims.has(claim::LBA48) || !opcode::is_extended(opcode))
}

fn knows_command(spec: &Spec, claims: &Claims, command: Command) -> bool {
    let sanitizes = || Feature::Sanitize.is_in(claims);
    match command {
        Command::Unknown => false,
        Command::Access(Access::Trim(_) | Access::Discard(_)) => Feature::Trim.is_in(claims),
        Command::Spoil(SpoilOp::Pseudo | SpoilOp::Flagged, _) => {
            claims.has(claim::WRITE_UNCORRECTABLE)
        }
        // No bit claims it, and hdparm sends it to any drive that lacks the newer command.
        Command::Spoil(SpoilOp::WriteLong, _) => true,
        Command::Security(_) => claims.has_security(),
        Command::Capacity(CapacityOp::SetMaxSecurity(_)) => claims.has(claim::SET_MAX_SECURITY),
        Command::Capacity(op) => op.feature().is_in(claims),
        Command::Sanitize(SanitizeOp::Start(method, _)) => {
            sanitizes() && claims.has(MethodKind::from(method).claim())
        }
        Command::Sanitize(SanitizeOp::Antifreeze) => sanitizes() && claims.has(claim::ANTIFREEZE),
        Command::Sanitize(_) => sanitizes(),
        Command::Set(Setting::WriteCache(_)) => claims.has(claim::WRITE_CACHE),
        Command::Set(Setting::LookAhead(_)) => claims.has(claim::LOOK_AHEAD),
        Command::Set(Setting::Sata { bit, .. }) => claims.has(claim::SATA_FEATURES.part(bit)),
        Command::Set(Setting::Apm(_)) => claims.has(claim::APM),
        Command::Set(Setting::Aam(_)) => claims.has(claim::AAM),
        Command::Trusted(_) => spec.has(Feature::Opal),
        Command::ReadBuffer => claims.has(claim::READ_BUFFER),
        Command::WriteBuffer => claims.has(claim::WRITE_BUFFER),
        Command::Nop => claims.has(claim::NOP),
        Command::Smart(_) => claims.has(claim::SMART),
        Command::Log(op) => claims.has(match op.access {
            LogAccess::Smart => claim::SMART,
            LogAccess::GeneralPurpose => claim::GENERAL_PURPOSE_LOG,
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
