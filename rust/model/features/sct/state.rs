// SPDX-License-Identifier: GPL-2.0

//! Decodes an SCT command's block, and keeps its status and the settings that it changes.

use crate::model::{
    ata::{bit, Block, IdentifyBits, Registers, Span},
    features::smart::TEMPERATURE,
    AbortReason,
};

/// How the last command ended: its extended status code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    Done = 0x00,
    BadFunction = 0x01,
    OutOfRange = 0x02,
    BadPageCount = 0x03,
    BadRecoveryFunction = 0x04,
    BadTimer = 0x05,
    /// The command did not end, or something outside SCT refused it.
    Failed = 0x09,
    NoCommand = 0x0b,
    BadControlFunction = 0x0c,
    BadFeature = 0x0d,
    BadState = 0x0e,
    BadOptions = 0x0f,
    BadAction = 0x10,
    BadTable = 0x11,
    Locked = 0x12,
}

impl Status {
    fn reason(self) -> AbortReason {
        match self {
            Self::BadAction => AbortReason::Unsupported,
            Self::OutOfRange => AbortReason::OutOfRange,
            Self::NoCommand => AbortReason::OutOfSequence,
            Self::Locked => AbortReason::Locked,
            Self::Done
            | Self::BadFunction
            | Self::BadPageCount
            | Self::BadRecoveryFunction
            | Self::BadTimer
            | Self::Failed
            | Self::BadControlFunction
            | Self::BadFeature
            | Self::BadState
            | Self::BadOptions
            | Self::BadTable => AbortReason::InvalidField,
        }
    }
}

/// What the last command still needs of log E1h.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Transfer {
    TemperatureHistory,
    /// The sector that is to be repeated over this span.
    Sector(Span),
}

/// What a command that was taken asks of the drive.
pub enum Action {
    /// The command is done, and returns this value in its registers.
    Return(u16),
    /// The command needs a transfer of log E1h next.
    Await(Transfer),
    /// WRITE SAME is to repeat `pattern` over `span`.
    Repeat { span: Span, pattern: [u8; 4] },
}

/// SCT's state, all of which is lost with the power. The settings can be read back, but have no
/// effect.
#[derive(Clone, Copy)]
pub struct Sct {
    status: Status,
    /// The last command's action and function.
    codes: [u16; 2],
    pub transfer: Option<Transfer>,
    /// For reads and for writes, in tenths of a second. 0 is no limit.
    recovery_limits: [u16; 2],
    /// 1 is on, and 2 is off.
    write_reordering: u16,
    history_minutes: u16,
}

impl Default for Sct {
    fn default() -> Self {
        Self {
            status: Status::Done,
            codes: [0; 2],
            transfer: None,
            recovery_limits: [0; 2],
            write_reordering: 1,
            history_minutes: 1,
        }
    }
}

impl Sct {
    /// Takes the block of a command, which the standard calls its key. `sectors` is the size that
    /// the host sees.
    pub fn command(
        &mut self,
        key: &Block,
        supported: &IdentifyBits,
        sectors: u64,
    ) -> Result<Action, AbortReason> {
        (self.codes, self.transfer) = ([key.word(0), key.word(1)], None);
        let action = match key.word(0) {
            2 if supported.has(bit::SCT_WRITE_SAME) => write_same(key, sectors),
            3 if supported.has(bit::SCT_ERROR_RECOVERY) => self.error_recovery(key),
            4 if supported.has(bit::SCT_FEATURE_CONTROL) => self.feature_control(key),
            5 if supported.has(bit::SCT_DATA_TABLES) => match (key.word(1), key.word(2)) {
                (1, 2) => Ok(Action::Await(Transfer::TemperatureHistory)),
                (1, _) => Err(Status::BadTable),
                _ => Err(Status::BadFunction),
            },
            _ => Err(Status::BadAction),
        };
        self.status = Status::Done;
        action.map_err(|status| self.fail(status))
    }

    fn error_recovery(&mut self, key: &Block) -> Result<Action, Status> {
        let timer = usize::from(key.word(2)).wrapping_sub(1);
        let limit = self
            .recovery_limits
            .get_mut(timer)
            .ok_or(Status::BadTimer)?;
        match key.word(1) {
            1 => *limit = key.word(3),
            2 => (),
            _ => return Err(Status::BadRecoveryFunction),
        }
        Ok(Action::Return(*limit))
    }

    fn feature_control(&mut self, key: &Block) -> Result<Action, Status> {
        // The write cache is always left to SET FEATURES.
        let mut write_cache = 1;
        let (state, states) = match key.word(2) {
            1 => (&mut write_cache, 1..=1),
            2 => (&mut self.write_reordering, 1..=2),
            3 => (&mut self.history_minutes, 1..=u16::MAX),
            _ => return Err(Status::BadFeature),
        };
        match key.word(1) {
            1 if !states.contains(&key.word(3)) => return Err(Status::BadState),
            // The one option is to keep the state through power loss.
            1 if key.word(4) != 0 => return Err(Status::BadOptions),
            1 => *state = key.word(3),
            2 => (),
            3 => return Ok(Action::Return(0)),
            _ => return Err(Status::BadControlFunction),
        }
        Ok(Action::Return(*state))
    }

    /// Records `status`, and gives the reason for the abort that goes with it.
    pub fn fail(&mut self, status: Status) -> AbortReason {
        self.status = status;
        status.reason()
    }

    /// A write same counts as failed until [`Self::finish_writing`], whatever cuts it short.
    pub fn start_writing(&mut self) {
        self.status = Status::Failed;
    }

    pub fn finish_writing(&mut self) {
        self.status = Status::Done;
    }

    /// Fills in the reply to a command or a transfer that aborted for `reason`.
    pub fn explain(&self, reason: AbortReason, reply: &mut Registers) {
        let status = if reason == AbortReason::Locked {
            Status::Locked
        } else if self.status != Status::Done && self.status.reason() == reason {
            self.status
        } else {
            // The abort is not SCT's own, so the status does not describe it.
            Status::Failed
        };
        put_value(status as u16, reply);
    }

    /// Log E0h, as it is read.
    pub fn status_page(&self, in_standby: bool) -> Block {
        let [action, function] = self.codes;
        // The format, the maker's version, and the level of SCT.
        let mut page = Block::zeroed().with(&[(0, 3), (1, 0x0100), (2, 1)]);
        page.put(10, &[in_standby.into()]);
        page = page.with(&[(7, self.status as u16), (8, action), (9, function)]);
        // The present temperature, and the lowest and the highest since power-on and ever.
        page.put(200, &[TEMPERATURE; 5]);
        page
    }

    /// The temperature history. It has room for 128 values, and holds only the first.
    pub fn temperature_history(&self) -> Block {
        const NO_VALUE: u8 = 0x80;
        const LIMITS: [i8; 4] = [60, 65, 5, -40];
        let mut table =
            Block::zeroed().with(&[(0, 2), (1, 1), (2, self.history_minutes), (15, 128)]);
        table.put(6, &LIMITS.map(|degrees| degrees as u8));
        table.put(34, &[NO_VALUE; 128]);
        table.put(34, &[TEMPERATURE]);
        table
    }
}

/// A reply has its value's low byte in the count, and its high byte at the bottom of the LBA.
pub fn put_value(value: u16, reply: &mut Registers) {
    reply.count = value & 0xff;
    reply.lba = (value >> 8).into();
}

fn write_same(key: &Block, sectors: u64) -> Result<Action, Status> {
    let lba = key.number(2..6);
    let room = sectors
        .checked_sub(lba)
        .filter(|room| *room > 0)
        .ok_or(Status::OutOfRange)?;
    let span = match key.number(6..10) {
        0 => Span { lba, sectors: room },
        sectors if sectors <= room => Span { lba, sectors },
        _ => return Err(Status::OutOfRange),
    };
    // Bit 8 asks for the work in the foreground, where all of it is done here.
    match key.word(1) & !0x0100 {
        1 => Ok(Action::Repeat {
            span,
            pattern: (key.number(10..12) as u32).to_le_bytes(),
        }),
        2 => Ok(Action::Await(Transfer::Sector(span))),
        _ => Err(Status::BadFunction),
    }
}
