// SPDX-License-Identifier: GPL-2.0

//! The fuzzer's bytes, read as choices. Past their end, every byte is 0.

pub struct Input<'a>(pub &'a [u8]);

impl<'a> Input<'a> {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Up to `len` bytes.
    pub fn take(&mut self, len: usize) -> &'a [u8] {
        let taken;
        (taken, self.0) = self.0.split_at(len.min(self.0.len()));
        taken
    }

    /// A little-endian number of `len` bytes.
    pub fn number(&mut self, len: usize) -> u64 {
        let bytes = self.take(len).iter().rev();
        bytes.fold(0, |high, byte| (high << 8) | u64::from(*byte))
    }

    pub fn byte(&mut self) -> u8 {
        self.number(1) as u8
    }

    /// True for one in `count` of the values of a byte, but not for 0.
    pub fn one_in(&mut self, count: u8) -> bool {
        self.byte() % count == count - 1
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[usize::from(self.byte()) % choices.len()]
    }

    /// Mostly one of `usual`, and sometimes any number of `len` bytes.
    pub fn mostly(&mut self, usual: &[u64], len: usize) -> u64 {
        match self.byte() {
            0xf0.. => self.number(len),
            index => usual[usize::from(index) % usual.len()],
        }
    }
}
