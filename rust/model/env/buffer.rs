// SPDX-License-Identifier: GPL-2.0

//! The data that comes with a command.

/// The directions are the host's, as in ATA.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    None,
    In,
    Out,
}

/// The host's memory for one command, which is read or written front to back.
pub trait Buffer {
    fn direction(&self) -> Direction;

    /// The bytes that have not been transferred.
    fn left(&self) -> usize;

    /// Gives the host `bytes`, as far as there is room. Only [`Direction::In`] has any.
    fn put(&mut self, bytes: &[u8]);

    /// As [`Self::put`], for `len` zeros.
    fn put_zeros(&mut self, len: usize);

    /// Fills `bytes`, as far as the data goes. Only [`Direction::Out`] has any.
    fn take(&mut self, bytes: &mut [u8]);

    /// Takes `len` bytes, as far as the data goes, and drops them.
    fn skip(&mut self, len: usize);
}
