// SPDX-License-Identifier: GPL-2.0

//! A command's data, in a slice.

use crate::model::{Buffer, Direction};

pub struct SliceBuffer<'a> {
    /// What has not been transferred.
    rest: &'a mut [u8],
    direction: Direction,
}

impl<'a> SliceBuffer<'a> {
    pub fn new(bytes: &'a mut [u8], direction: Direction) -> Self {
        let rest = match direction {
            Direction::None => &mut [],
            Direction::In | Direction::Out => bytes,
        };
        Self { rest, direction }
    }

    pub fn rest(&self) -> &[u8] {
        self.rest
    }

    /// Steps over up to `len` bytes, if they move in `direction`.
    fn advance(&mut self, len: usize, direction: Direction) -> &'a mut [u8] {
        if direction != self.direction {
            return &mut [];
        }
        let rest = std::mem::take(&mut self.rest);
        let piece;
        (piece, self.rest) = rest.split_at_mut(len.min(rest.len()));
        piece
    }
}

impl Buffer for SliceBuffer<'_> {
    fn direction(&self) -> Direction {
        self.direction
    }

    fn left(&self) -> usize {
        self.rest.len()
    }

    fn put(&mut self, bytes: &[u8]) {
        let room = self.advance(bytes.len(), Direction::In);
        room.copy_from_slice(&bytes[..room.len()]);
    }

    fn put_zeros(&mut self, len: usize) {
        self.advance(len, Direction::In).fill(0);
    }

    fn take(&mut self, bytes: &mut [u8]) {
        let given = self.advance(bytes.len(), Direction::Out);
        bytes[..given.len()].copy_from_slice(given);
    }

    fn skip(&mut self, len: usize) {
        self.advance(len, Direction::Out);
    }
}
