// SPDX-License-Identifier: GPL-2.0

//! A command's way through the drive: admitted, dispatched, perhaps paused, and completed.

use super::{abort_reason::refuse_if, Needs};
use crate::model::{
    ata::{opcode, ErrorBit, Registers},
    features::{capacity::overlay, media::Filling, security::SecurityOp},
    AbortReason, Backend, Buffer, Command, CommandContext, DataPhase, Direction, Feature, LogEvent,
    Model, Platform,
};

/// How a command ended.
#[derive(Clone, Copy)]
pub struct Completion {
    pub registers: Registers,
    pub outcome: Result<(), AbortReason>,
}

/// A command that has not ended. Resets may come before [`Model::resume`] takes it up again.
pub struct Paused<P: Platform> {
    context: CommandContext,
    work: Work<P>,
}

/// What an admitted command has left to do.
enum Work<P: Platform> {
    EraseUnit,
    Filling(Filling<P>),
}

pub enum Progress<P: Platform> {
    Done(Completion),
    /// Resume the command when [`Model::is_erasing`] is false.
    Erasing(Paused<P>),
    /// The command has made way for a reset or another change. Resume it once that is made.
    Yielding(Paused<P>),
}

impl<P: Platform> Model<P> {
    /// Starts a command, once it has waited as [`Model::hold`] says.
    ///
    /// What is left of `data` shows whether a refusal came before or after the data phase.
    pub fn execute<B: Backend<P>>(
        &mut self,
        backend: &mut B,
        mut context: CommandContext,
        data: &mut B::Buffer<'_>,
    ) -> Progress<P> {
        context.follow(self.state.previous);
        let reached = refuse_if(!self.powered, AbortReason::PoweredOff).and(refuse_if(
            !self.fits(context.command, data),
            AbortReason::Malformed,
        ));
        if reached.is_err() {
            return Progress::Done(self.completion(context.reply, reached));
        }
        let work = self
            .admit(backend, &context)
            .and_then(|()| self.dispatch(backend, &mut context, data))
            .and_then(|work| match work {
                Some(Work::Filling(filling)) => Ok(self
                    .fill(backend, &mut context, filling)?
                    .map(Work::Filling)),
                Some(Work::EraseUnit) | None => Ok(work),
            });
        self.pause_or_complete(backend, context, work)
    }

    /// Goes on with a command that has paused.
    pub fn resume(&mut self, backend: &mut impl Backend<P>, paused: Paused<P>) -> Progress<P> {
        let Paused { mut context, work } = paused;
        let work = match work {
            Work::EraseUnit => self.erase.outcome().map(|()| None),
            Work::Filling(filling) => self.resume_filling(backend, &mut context, filling),
        };
        self.pause_or_complete(backend, context, work.map(|left| left.map(Work::Filling)))
    }

    /// Whether the host's buffer has the direction and the room that `command` needs.
    fn fits(&self, command: Command, data: &impl Buffer) -> bool {
        // A drive without Opal aborts a TRUSTED command as unknown, whatever buffer comes with it.
        if command.policy().needs == Needs::Feature(Feature::Opal) && !self.spec.has(Feature::Opal)
        {
            return true;
        }
        match (command.data_phase(self.spec.sector_size), data.direction()) {
            (DataPhase::None | DataPhase::In(0) | DataPhase::Out(0), _) => true,
            (DataPhase::In(len), Direction::In) | (DataPhase::Out(len), Direction::Out) => {
                data.left() as u64 >= len
            }
            _ => false,
        }
    }

    /// Makes the refusals that come before the data.
    fn admit(
        &mut self,
        backend: &impl Backend<P>,
        context: &CommandContext,
    ) -> Result<(), AbortReason> {
        let opcode = context.taskfile.command;
        let admitted = self.state.admit(&self.spec, opcode, context.command);
        let injected = backend.faults().fail_commands.contains(opcode);
        refuse_if(injected, AbortReason::Injected)
            .and(admitted)
            .and(refuse_if(context.is_too_late, AbortReason::Interrupted))
    }

    /// Passes a command to its feature set. A handler that has blocks or a state on the stack is
    /// never inlined here, or every other command would carry that frame into a file system.
    fn dispatch<B: Backend<P>>(
        &mut self,
        backend: &mut B,
        context: &mut CommandContext,
        data: &mut B::Buffer<'_>,
    ) -> Result<Option<Work<P>>, AbortReason> {
        match context.command {
            Command::Access(access) => {
                let left = self.access_command(backend, access, context, data)?;
                return Ok(left.map(Work::Filling));
            }
            Command::Security(op) => {
                self.security_command(backend, op, data)?;
                return Ok((op == SecurityOp::EraseUnit).then_some(Work::EraseUnit));
            }
            Command::Uncorrectable(op, span) => {
                self.uncorrectable_command(backend, op, span, context, data)?
            }
            Command::Capacity(op) => self.capacity_command(backend, op, context, data)?,
            Command::Sanitize(op) => self.sanitize_command(backend, op)?,
            Command::Smart(op) => self.smart_command(backend, op, &mut context.reply, data)?,
            Command::Power(op) => self.power_command(backend, op, &mut context.reply)?,
            Command::Set(setting) => self.set_command(backend, setting)?,
            Command::Sct(op) => {
                let left = self.sct_command(backend, op, context, data)?;
                return Ok(left.map(Work::Filling));
            }
            Command::Log(op) => self.log_command(backend, op, context, data)?,
            Command::Trusted(op) => context.method = self.trusted_command(backend, op, data)?,
            Command::General(op) => self.general_command(backend, op, &mut context.reply, data)?,
            Command::Unknown => return Err(AbortReason::Unsupported),
        }
        Ok(None)
    }

    fn pause_or_complete(
        &self,
        backend: &mut impl Backend<P>,
        context: CommandContext,
        work: Result<Option<Work<P>>, AbortReason>,
    ) -> Progress<P> {
        match work {
            Ok(Some(work @ Work::EraseUnit)) => Progress::Erasing(Paused { context, work }),
            Ok(Some(work @ Work::Filling(_))) => Progress::Yielding(Paused { context, work }),
            Ok(None) | Err(_) => Progress::Done(self.complete(backend, context, work.map(drop))),
        }
    }

    /// Ends a command that reached the drive.
    fn complete(
        &self,
        backend: &mut impl Backend<P>,
        context: CommandContext,
        outcome: Result<(), AbortReason>,
    ) -> Completion {
        let CommandContext {
            taskfile,
            command,
            mut reply,
            method,
            ..
        } = context;
        match (taskfile.command, command, outcome) {
            (opcode::SANITIZE, ..) => {
                let progress = self.erase.progress(backend.erase_position());
                self.state.sanitize.reply(outcome, progress, &mut reply);
            }
            (opcode::DEVICE_CONFIGURATION, _, Err(reason)) => {
                reply.count = overlay::abort_code(reason, command != Command::Unknown);
            }
            (_, Command::Sct(_), Err(reason)) => self.state.sct.explain(reason, &mut reply),
            _ => (),
        }
        let completion = self.completion(reply, outcome);
        if let Err(reason) = outcome {
            backend.set_last_abort(reason);
        }
        backend.activity().count_end(&self.spec, command, outcome);
        if command.policy().is_logged {
            let event = LogEvent::Command(taskfile, completion.registers, outcome.err());
            backend.log_event(event);
        }
        if let Some(record) = method {
            backend.log_event(LogEvent::Method(record));
        }
        completion
    }

    /// Sets the error register: UNC for a faulty sector, IDNF for a missing one, and otherwise ABRT.
    fn completion(&self, mut registers: Registers, outcome: Result<(), AbortReason>) -> Completion {
        match outcome {
            Ok(()) => (),
            Err(AbortReason::BadSector | AbortReason::UnwritableSector) => {
                registers.fail(ErrorBit::Uncorrectable)
            }
            Err(AbortReason::NoSuchSector) => registers.fail(ErrorBit::IdNotFound),
            Err(AbortReason::OutOfRange) if self.spec.profile.rules.idnf_past_max => {
                registers.fail(ErrorBit::IdNotFound);
            }
            Err(_) => registers.fail(ErrorBit::Aborted),
        }
        Completion { registers, outcome }
    }
}
