// SPDX-License-Identifier: GPL-2.0

//! What the fast path touches.

use crate::{media::Media, model::Direction, sys::task::PerCpu};
use core::{mem::take, ops::Range};
use kernel::{
    cpu::CpuId,
    prelude::*,
    sync::atomic::{Atomic, Relaxed},
};

/// Bytes that the fast path has moved since SMART last counted them.
struct Traffic {
    read: Atomic<u64>,
    written: Atomic<u64>,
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
                read: Atomic::new(0),
                written: Atomic::new(0),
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
    pub(super) fn count(&self, cpu: CpuId, direction: Direction, bytes: u64) {
        let traffic = self.traffic.of(cpu);
        match direction {
            Direction::In => traffic.read.add(bytes, Relaxed),
            Direction::Out => traffic.written.add(bytes, Relaxed),
            Direction::None => (),
        }
    }

    /// The bytes read and written since the last call.
    pub(super) fn take_traffic(&mut self) -> (u64, u64) {
        let (mut read, mut written) = (0u64, 0u64);
        for traffic in self.traffic.iter_mut() {
            read = read.saturating_add(take(traffic.read.get_mut()));
            written = written.saturating_add(take(traffic.written.get_mut()));
        }
        (read, written)
    }
}
