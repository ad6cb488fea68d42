// SPDX-License-Identifier: GPL-2.0

//! What the fast path touches.

use crate::{
    media::Media,
    model::{Activity, Direction, Operation, Tally},
    sys::task::PerCpu,
};
use core::{mem::take, ops::Range};
use kernel::{
    cpu::CpuId,
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

/// What the fast path has done on one CPU, in one direction, since the model last heard of it.
struct Transfers {
    requests: Atomic<u64>,
    bytes: Atomic<u64>,
    latest_offset: Atomic<u64>,
}

impl Transfers {
    fn new() -> Self {
        Self {
            requests: Atomic::new(0),
            bytes: Atomic::new(0),
            latest_offset: Atomic::new(0),
        }
    }

    /// Moves them to `activity`, and returns their bytes.
    fn move_to(&mut self, activity: &mut Activity, operation: Operation) -> u64 {
        let tally = Tally {
            done: take(self.requests.get_mut()),
            failed: 0,
            bytes: take(self.bytes.get_mut()),
            offset: *self.latest_offset.get_mut(),
        };
        activity.add(operation, tally);
        tally.bytes
    }
}

struct Traffic {
    read: Transfers,
    written: Transfers,
}

pub(super) struct IoState {
    pub(super) media: Media,
    /// The spare area, which the model addresses from `medium_len` on.
    pub(super) spare: Option<Media>,
    medium_len: u64,
    /// The host maximum in bytes, as of when the gate was opened.
    pub(super) limit: u64,
    /// A failed sync that no FLUSH has reported. A file tells of lost writes only once, and maybe
    /// not to whoever made them.
    pub(super) lost_writes: Option<Error>,
    traffic: PerCpu<Traffic>,
}

impl IoState {
    pub(super) fn new(media: Media, spare: Option<Media>, medium_len: u64) -> Result<Self> {
        Ok(Self {
            media,
            spare,
            medium_len,
            limit: 0,
            lost_writes: None,
            traffic: PerCpu::new(|| Traffic {
                read: Transfers::new(),
                written: Transfers::new(),
            })?,
        })
    }

    /// The media that holds `bytes` of the model's storage, and where they lie in it.
    pub(super) fn locate(&mut self, bytes: &Range<u64>) -> (&mut Media, Range<u64>) {
        match (&mut self.spare, bytes.start.checked_sub(self.medium_len)) {
            (Some(spare), Some(start)) => (spare, start..bytes.end - self.medium_len),
            _ => (&mut self.media, bytes.clone()),
        }
    }

    #[inline(always)]
    pub(super) fn count(&self, cpu: CpuId, direction: Direction, bytes: Range<u64>) {
        let transfers = match direction {
            Direction::In => &self.traffic.of(cpu).read,
            Direction::Out => &self.traffic.of(cpu).written,
            Direction::None => return,
        };
        transfers.requests.add(1, Relaxed);
        transfers.bytes.add(bytes.end - bytes.start, Relaxed);
        transfers.latest_offset.store(bytes.start, Relaxed);
    }

    /// Adds what was done since the last call to `activity`. Returns the bytes read and written.
    pub(super) fn take_traffic(&mut self, activity: &mut Activity) -> (u64, u64) {
        let (mut read, mut written) = (0u64, 0u64);
        for traffic in self.traffic.iter_mut() {
            read = read.saturating_add(traffic.read.move_to(activity, Operation::Read));
            written = written.saturating_add(traffic.written.move_to(activity, Operation::Write));
        }
        (read, written)
    }
}
