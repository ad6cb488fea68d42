// SPDX-License-Identifier: GPL-2.0

//! Whether the drive spins, and the standby timer that stops it.

use crate::model::AbortReason;

#[derive(Clone, Copy, Default)]
pub struct Spindle {
    stopped: bool,
    /// The standby timer's period, in seconds. 0 is off.
    standby_after: u32,
    idle_seconds: u64,
}

impl Spindle {
    /// The seconds for which the count of STANDBY or IDLE stands.
    pub fn period(code: u8) -> Result<u32, AbortReason> {
        match u32::from(code) {
            code @ ..=240 => Ok(code * 5),
            code @ ..=251 => Ok((code - 240) * 30 * 60),
            252 => Ok(21 * 60),
            // The maker's choice, from 8 to 12 hours.
            253 => Ok(8 * 3600),
            254 => Err(AbortReason::InvalidField),
            _ => Ok(21 * 60 + 15),
        }
    }

    pub fn set_timer(&mut self, seconds: u32) {
        self.standby_after = seconds;
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped
    }

    /// Whether a read or a write would change this state, if only by starting the timer again.
    pub fn notices_access(&self) -> bool {
        self.stopped || self.standby_after != 0
    }

    pub fn start(&mut self) {
        (self.stopped, self.idle_seconds) = (false, 0);
    }

    pub fn stop(&mut self) {
        self.stopped = true;
    }

    /// Lets idle time pass. The first second may have begun before the last access, so it does not
    /// count.
    pub fn idle_for(&mut self, seconds: u64) {
        self.idle_seconds = self.idle_seconds.saturating_add(seconds);
        self.stopped |= self.standby_after != 0 && self.idle_seconds > self.standby_after.into();
    }
}
