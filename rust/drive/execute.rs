// SPDX-License-Identifier: GPL-2.0

//! A command's way through the drive.

use super::{command_log::LogEvent, Core, CoreGuard, Drive};
use crate::{
    model::{
        ata::{
            opcode, Access, Block, CapacityOp, Command, DataPhase, ErrorBit, PasswordBlock,
            PowerOp, Registers, SanitizeOp, SecurityOp, Setting, Taskfile,
        },
        capacity,
        reason::refuse_if,
        sanitize::Phase,
        state::PreviousCommand,
        Feature, Reason,
    },
    sys::{
        buffer::{Data, Sink, Source},
        crypto,
    },
};
use kernel::{sync::Arc, time::Delta};

/// How a command ended.
#[derive(Clone, Copy)]
pub(crate) struct Completion {
    pub(crate) registers: Registers,
    pub(crate) outcome: Result<(), Reason>,
}

/// A command that has reached the drive.
pub(super) struct CommandContext<'a, 'sink, 'source> {
    pub(super) opcode: u8,
    /// Both are there, and at most one has room. It has enough for the command.
    pub(super) sink: &'a mut Sink<'sink>,
    pub(super) source: &'a mut Source<'source>,
    pub(super) reply: &'a mut Registers,
    timeout: Option<Delta>,
}

impl CommandContext<'_, '_, '_> {
    pub(super) fn return_lba(&mut self, lba: u64) {
        self.reply.set_lba(lba, opcode::is_extended(self.opcode));
    }
}

/// Takes a block from `source`, lends it to `user`, and wipes it. It is never moved, since a move
/// could leave a copy behind.
fn with_password<R>(source: &mut Source<'_>, user: impl FnOnce(&PasswordBlock<'_>) -> R) -> R {
    let mut block = Block::zeroed();
    source.take(&mut block.0);
    let result = user(&PasswordBlock(&block));
    crypto::wipe(&mut block.0);
    result
}

impl Drive {
    /// Runs one command, after any ERASE UNIT that is running. If it is an ERASE UNIT itself and
    /// takes longer than `timeout`, the drive is hard reset.
    ///
    /// What is left of `data` shows whether a refusal came before or after the data phase.
    /// Only a worker may call this, since it may do I/O and wait for hours.
    pub(crate) fn execute(
        self: &Arc<Self>,
        taskfile: &Taskfile,
        data: &mut Data<'_>,
        timeout: Option<Delta>,
    ) -> Completion {
        self.run(taskfile, Command::decode(taskfile), data, timeout)
    }

    /// As [`Self::execute`], for a host that has no taskfile.
    pub(crate) fn access(self: &Arc<Self>, access: Access, data: &mut Data<'_>) -> Completion {
        let taskfile = access.taskfile(self.spec.profile.lba48);
        self.run(&taskfile, Command::Access(access), data, None)
    }

    fn run(
        self: &Arc<Self>,
        taskfile: &Taskfile,
        command: Command,
        data: &mut Data<'_>,
        timeout: Option<Delta>,
    ) -> Completion {
        let mut core = self.core.lock();
        while core.is_erasing() {
            // A worker gets no signals. Waiting so keeps it from being reported as hung.
            let _ = self.job_changed.wait_interruptible(&mut core);
        }
        let mut reply = Registers::echo(taskfile);
        let reached = refuse_if(!core.powered, Reason::PoweredOff)
            .and(refuse_if(!self.fits(command, data), Reason::Malformed));
        if reached.is_err() {
            return self.complete(reply, reached);
        }

        self.drain_io(&mut core);
        let (mut no_sink, mut no_source) = (Sink::new(&mut []), Source::new(&[]));
        let (sink, source) = match data {
            Data::None => (&mut no_sink, &mut no_source),
            Data::In(sink) => (sink, &mut no_source),
            Data::Out(source) => (&mut no_sink, source),
        };
        let opcode = taskfile.command;
        let mut context = CommandContext {
            opcode,
            sink,
            source,
            reply: &mut reply,
            timeout,
        };
        let outcome = self
            .admit(&mut core, opcode, command)
            .and_then(|()| self.dispatch(&mut core, command, &mut context));
        if opcode == opcode::SANITIZE {
            core.state
                .sanitize
                .reply(outcome, self.progress(&core), &mut reply);
        }

        let completion = self.complete(reply, outcome);
        if let Err(reason) = outcome {
            self.set_last_abort(reason);
        }
        if !matches!(
            command,
            Command::Access(Access::Read(_) | Access::Write { .. } | Access::WriteZeros { .. })
        ) {
            self.log_event(LogEvent::Command(
                *taskfile,
                completion.registers,
                outcome.err(),
            ));
        }
        self.settle(&mut core);
        completion
    }

    fn fits(&self, command: Command, data: &Data<'_>) -> bool {
        match (command.data_phase(self.spec.sector_size), data) {
            (DataPhase::None | DataPhase::In(0) | DataPhase::Out(0), _) => true,
            (DataPhase::In(len), Data::In(_)) | (DataPhase::Out(len), Data::Out(_)) => {
                data.left() as u64 >= len
            }
            _ => false,
        }
    }

    fn admit(&self, core: &mut Core, opcode: u8, command: Command) -> Result<(), Reason> {
        let admitted = core.state.admit(&self.spec, opcode, command);
        refuse_if(
            self.faults().fail_commands.contains(opcode),
            Reason::Injected,
        )
        .and(admitted)
    }

    fn complete(&self, mut registers: Registers, outcome: Result<(), Reason>) -> Completion {
        match outcome {
            Ok(()) => (),
            Err(Reason::BadSector) => registers.fail(ErrorBit::Uncorrectable),
            Err(Reason::OutOfRange) if self.spec.profile.rules.idnf_past_max => {
                registers.fail(ErrorBit::IdNotFound);
            }
            Err(_) => registers.fail(ErrorBit::Aborted),
        }
        Completion { registers, outcome }
    }

    fn dispatch(
        self: &Arc<Self>,
        core: &mut CoreGuard<'_>,
        command: Command,
        context: &mut CommandContext<'_, '_, '_>,
    ) -> Result<(), Reason> {
        match command {
            Command::Access(access) => self.reach_media(core, access, context),
            Command::Security(op) => self.security_command(core, op, context),
            Command::Capacity(op) => self.capacity_command(core, op, context),
            Command::Sanitize(op) => self.sanitize_command(core, op),
            Command::Smart(op) => self.smart(core, op, context.sink, context.reply),
            Command::Power(op) => self.power_command(core, op, context.reply),
            Command::Set(setting) => {
                if setting == Setting::WriteCache(false) {
                    self.flush_cache(core)?;
                }
                core.state.settings.apply(setting, &self.spec)
            }
            Command::Identify => {
                context.sink.put(&self.identify(&core.state).0);
                Ok(())
            }
            Command::ReadLog { log, page, pages } => {
                let pages = page.into()..u32::from(page) + u32::from(pages);
                self.read_log(&core.state, log, pages, context.sink)
            }
            Command::Unknown => Err(Reason::Unsupported),
        }
    }

    fn security_command(
        self: &Arc<Self>,
        core: &mut CoreGuard<'_>,
        op: SecurityOp,
        context: &mut CommandContext<'_, '_, '_>,
    ) -> Result<(), Reason> {
        let (profile, source) = (self.spec.profile, &mut *context.source);
        match op {
            SecurityOp::SetPassword => self.change_durably(core, |state| {
                with_password(source, |block| state.security.set_password(block, profile));
                Ok(())
            })?,
            SecurityOp::DisablePassword => self.change_durably(core, |state| {
                with_password(source, |block| {
                    state.security.disable_password(block, profile)
                })
            })?,
            SecurityOp::Unlock => {
                with_password(source, |block| core.state.security.unlock(block, profile))?;
            }
            SecurityOp::ErasePrepare => core.state.previous = Some(PreviousCommand::ErasePrepare),
            SecurityOp::FreezeLock => core.state.security.freeze(),
            SecurityOp::EraseUnit => {
                let enhanced = with_password(source, |block| {
                    core.state.security.authorize_erase(block, profile)?;
                    // To a model that never had the enhanced erase, its bit is reserved.
                    Ok::<_, Reason>(block.enhanced() && self.knows_enhanced_erase())
                })?;
                refuse_if(
                    enhanced && !self.spec.has(Feature::EnhancedErase),
                    Reason::Unsupported,
                )?;
                self.erase_unit(core, enhanced, context.timeout)?;
            }
        }
        Ok(())
    }

    fn knows_enhanced_erase(&self) -> bool {
        self.spec.has(Feature::EnhancedErase)
            || self.spec.profile.features.has(Feature::EnhancedErase)
    }

    fn capacity_command(
        &self,
        core: &mut Core,
        op: CapacityOp,
        context: &mut CommandContext<'_, '_, '_>,
    ) -> Result<(), Reason> {
        let extended = opcode::is_extended(context.opcode);
        match op {
            CapacityOp::ReadNativeMax => {
                context.return_lba(core.state.capacity.native - 1);
                core.state.previous = Some(PreviousCommand::ReadNativeMax);
            }
            CapacityOp::SetMax {
                last_lba,
                keep: false,
            } => {
                core.state.capacity.set_max(last_lba, false, extended)?;
            }
            CapacityOp::SetMax {
                last_lba,
                keep: true,
            } => {
                self.change_durably(core, |state| {
                    state.capacity.set_max(last_lba, true, extended)
                })?;
            }
            CapacityOp::DcoIdentify => context.sink.put(&capacity::dco_identity(&self.spec).0),
            CapacityOp::DcoSet => {
                let mut block = Block::zeroed();
                context.source.take(&mut block.0);
                self.change_durably(core, |state| state.capacity.set_overlay(&block, &self.spec))?;
            }
            CapacityOp::DcoRestore => self.change_durably(core, |state| {
                state.capacity.set_native(self.spec.sectors);
                Ok(())
            })?,
            CapacityOp::DcoFreeze => core.state.capacity.freeze_dco(),
            CapacityOp::AmacGetNative => context.return_lba(core.state.capacity.native - 1),
            CapacityOp::AmacSet { last_lba } => {
                self.change_durably(core, |state| state.capacity.set_accessible_max(last_lba))?;
            }
            CapacityOp::AmacFreeze => core.state.capacity.freeze_amac(),
        }
        Ok(())
    }

    fn sanitize_command(self: &Arc<Self>, core: &mut Core, op: SanitizeOp) -> Result<(), Reason> {
        match op {
            SanitizeOp::Start(method) => {
                self.change_durably(core, |state| {
                    state.sanitize.phase = Phase::Running(method);
                    Ok(())
                })?;
                self.start_sanitize(core, method, 0);
            }
            SanitizeOp::Status {
                clear_failure: true,
            } => self.change_durably(core, |state| {
                state.sanitize.clear_failure();
                Ok(())
            })?,
            SanitizeOp::Freeze => core.state.sanitize.frozen = true,
            SanitizeOp::Antifreeze => core.state.sanitize.antifreeze = true,
            SanitizeOp::Status { .. } | SanitizeOp::WrongKey => (),
        }
        Ok(())
    }

    fn power_command(
        &self,
        core: &mut Core,
        op: PowerOp,
        reply: &mut Registers,
    ) -> Result<(), Reason> {
        match op {
            PowerOp::SpinDown => {
                self.flush_cache(core)?;
                self.save_quietly(core);
                core.state.spun_down = !core.state.sanitize.is_running();
            }
            PowerOp::SpinUp => core.state.spun_down = false,
            PowerOp::Check => reply.count = if core.state.spun_down { 0x00 } else { 0xff },
        }
        Ok(())
    }
}
