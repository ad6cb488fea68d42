// SPDX-License-Identifier: GPL-2.0

//! A drive's whole state as plain data: what may run in it, and what the resets do to it.

use super::{abort_reason::refuse_if, support::is_supported};
use crate::model::{
    ata::{
        bit, Command, IdentifyBits, LogAccess, PowerOp, Reset, SanitizeOp, SecurityOp, Setting,
        SmartOp,
    },
    features::{
        capacity::{Capacity, Usage},
        opal::Opal,
        power::Spindle,
        sanitize::{Phase, Sanitize},
        sct::Sct,
        settings::Settings,
        smart::{health, Health, OfflineStatus},
    },
    AbortReason, Heap, Security, Spec, SystemArea,
};

/// A command that counts only for the very next one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PreviousCommand {
    ErasePrepare,
    ReadNativeMax { extended: bool },
}

#[derive(Clone, Copy)]
pub struct State {
    pub security: Security,
    pub opal: Opal,
    pub capacity: Capacity,
    pub sanitize: Sanitize,
    pub settings: Settings,
    pub health: Health,
    pub smart_enabled: bool,
    pub offline: OfflineStatus,
    /// Since power-on, which counts as one, or since a host set it to 0.
    pub link_resets: u16,
    pub sct: Sct,
    pub spindle: Spindle,
    pub previous: Option<PreviousCommand>,
}

/// What a drive keeps through power loss.
pub struct PersistentState<H: Heap> {
    pub spec: Spec,
    pub state: State,
    pub area: SystemArea<H>,
}

impl State {
    /// As from the factory, but for `security`.
    pub fn new(spec: &Spec, security: Security) -> Self {
        Self {
            security,
            opal: Opal::default(),
            capacity: Capacity::new(spec.sectors, spec.sectors),
            sanitize: Sanitize::new(Phase::Idle, None),
            settings: spec.hardware.power_on(&spec.supported()),
            health: Health::from_factory(),
            smart_enabled: spec.hardware.smart_enabled,
            offline: OfflineStatus::default(),
            link_resets: 1,
            sct: Sct::default(),
            spindle: Spindle::default(),
            previous: None,
        }
    }

    /// What the drive claims now, and so which commands it knows.
    pub fn supported(&self, spec: &Spec) -> IdentifyBits {
        let mut supported = self.capacity.overlay.applied_to(spec.supported());
        if self.opal.active {
            for hidden in [bit::SECURITY, bit::SECURITY_STATUS, bit::ENHANCED_ERASE] {
                supported.set(hidden, false);
            }
        }
        supported
    }

    pub fn usage(&self) -> Usage {
        Usage {
            dma: self.settings.dma,
            smart: self.smart_enabled,
            security: self.security.is_enabled(),
            sectors: self.capacity.native,
        }
    }

    /// Why the medium cannot be reached now.
    pub fn media_refusal(&self) -> Option<AbortReason> {
        if self.security.is_locked() {
            Some(AbortReason::Locked)
        } else if !self.opal.rekeyed.is_empty() {
            Some(AbortReason::ChangingKey)
        } else {
            self.sanitize.media_refusal()
        }
    }

    /// Whether a read or write would neither be refused nor change the state.
    pub fn allows_fast_path(&self) -> bool {
        self.media_refusal().is_none()
            && self.opal.is_open()
            && self.previous.is_none()
            && !self.spindle.notices_access()
    }

    /// Receives a command, and makes the refusals that come before its data.
    pub fn admit(&mut self, spec: &Spec, opcode: u8, command: Command) -> Result<(), AbortReason> {
        let previous = self.previous.take();
        refuse_if(
            self.opal.active && bypasses_opal(command),
            AbortReason::OpalActive,
        )?;
        refuse_if(
            !is_supported(spec, &self.supported(spec), opcode, command),
            AbortReason::Unsupported,
        )?;
        match (self.media_refusal(), command) {
            (
                Some(AbortReason::SanitizeFailed),
                Command::Sanitize(SanitizeOp::Start(..) | SanitizeOp::WrongKey),
            ) => (),
            // A host must be able to hear how the change has ended, and to try it again.
            (Some(AbortReason::ChangingKey), Command::Trusted(_)) => (),
            (Some(AbortReason::ChangingKey), _) if waits_for_key_change(command) => {
                return Err(AbortReason::ChangingKey);
            }
            (Some(reason), _) if needs_media(command) => return Err(reason),
            _ => (),
        }
        match command {
            Command::Security(op) => {
                self.security.admit(
                    op,
                    previous == Some(PreviousCommand::ErasePrepare),
                    spec.profile,
                )?;
                let harmless = match op {
                    SecurityOp::Unlock | SecurityOp::FreezeLock => true,
                    SecurityOp::SetPassword
                    | SecurityOp::ErasePrepare
                    | SecurityOp::EraseUnit
                    | SecurityOp::DisablePassword => false,
                };
                self.sanitize
                    .media_refusal()
                    .filter(|_| !harmless)
                    .map_or(Ok(()), Err)
            }
            Command::Capacity(op) => self.capacity.admit(
                op,
                matches!(previous, Some(PreviousCommand::ReadNativeMax { .. })),
                spec,
            ),
            Command::Sanitize(op) => self.sanitize.admit(op),
            Command::Access(_)
            | Command::Uncorrectable(..)
            | Command::Smart(_)
            | Command::Power(_)
            | Command::Set(_)
            | Command::Identify
            | Command::ReadBuffer
            | Command::WriteBuffer
            | Command::Nop
            | Command::Log(_)
            | Command::Trusted(_)
            | Command::Unknown => Ok(()),
        }
    }

    /// Forgets all that is not kept through power loss.
    pub fn lose_power(&mut self, spec: &Spec) {
        self.security.restart(true);
        self.opal.reset(Reset::Power);
        self.capacity.lose_power();
        self.sanitize = Sanitize::new(self.sanitize.phase, self.sanitize.failure_mode);
        self.settings
            .restart(spec.hardware.power_on(&self.supported(spec)));
        self.spindle = Spindle::default();
        self.link_resets = 1;
        self.sct = Sct::default();
        self.previous = None;
    }

    pub fn reset(&mut self, spec: &Spec, reset: Reset) {
        (self.previous, self.sct.transfer) = (None, None);
        match reset {
            Reset::Power | Reset::Replug => {
                self.lose_power(spec);
                health::add(&mut self.health.power_cycles, 1);
            }
            Reset::Hard => {
                self.opal.reset(reset);
                self.link_resets = self.link_resets.saturating_add(1);
                let supported = self.supported(spec);
                let ssp = self.settings.has_ssp(&supported);
                self.capacity.hard_reset(ssp);
                if !ssp {
                    self.security
                        .restart(spec.profile.hard_reset_restores_attempts);
                    self.settings
                        .hard_reset(spec.hardware.power_on(&supported), &supported);
                    self.spindle.set_timer(0);
                }
            }
            Reset::Soft => (),
        }
    }
}

/// Whether `command` would lock, erase or hide sectors behind the back of an active Locking SP.
fn bypasses_opal(command: Command) -> bool {
    matches!(
        command,
        Command::Security(_) | Command::Sanitize(SanitizeOp::Start(..))
    ) || matches!(command, Command::Capacity(op) if op.needs_media())
}

/// Whether `command` cannot run while sectors await their new key.
pub(in crate::model) fn waits_for_key_change(command: Command) -> bool {
    if let Command::Trusted(op) = command {
        op.carries_packet()
    } else {
        needs_media(command) || matches!(command, Command::Security(_))
    }
}

/// Whether a drive that is locked, is sanitizing or has failed a sanitize refuses `command`. Every
/// operation is named, so that a new one does not compile until someone has decided.
fn needs_media(command: Command) -> bool {
    match command {
        Command::Access(_) | Command::Uncorrectable(..) | Command::Trusted(_) => true,
        Command::Capacity(op) => op.needs_media(),
        Command::Sanitize(op) => match op {
            SanitizeOp::Start(..)
            | SanitizeOp::Freeze
            | SanitizeOp::Antifreeze
            | SanitizeOp::WrongKey => true,
            SanitizeOp::Status { .. } => false,
        },
        Command::Log(op) => op.writes && (op.is_sct() || op.access == LogAccess::GeneralPurpose),
        // `Security::admit` decides these.
        Command::Security(_) => false,
        Command::Smart(
            SmartOp::ReadData
            | SmartOp::ReadThresholds
            | SmartOp::Autosave
            | SmartOp::AutomaticOffline(_)
            | SmartOp::Save
            | SmartOp::SelfTest(_)
            | SmartOp::Enable(_)
            | SmartOp::Status
            | SmartOp::WrongKey,
        )
        | Command::Power(
            PowerOp::SpinDown { .. } | PowerOp::SpinUp { .. } | PowerOp::Unload | PowerOp::Check,
        )
        | Command::Set(
            Setting::WriteCache(_)
            | Setting::LookAhead(_)
            | Setting::TransferMode(_)
            | Setting::Sata { .. }
            | Setting::Apm(_)
            | Setting::Aam(_)
            | Setting::Geometry
            | Setting::Multiple(_),
        )
        | Command::Identify
        | Command::ReadBuffer
        | Command::WriteBuffer
        | Command::Nop
        | Command::Unknown => false,
    }
}
