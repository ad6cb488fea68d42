// SPDX-License-Identifier: GPL-2.0

//! READ BUFFER and WRITE BUFFER, with which a host tests its cable without touching the medium.

use crate::model::{ata::Block, AbortReason, Backend, Buffer, Model, Platform};

impl<P: Platform> Model<P> {
    #[inline(never)]
    pub(in crate::model) fn read_buffer(&self, data: &mut impl Buffer) {
        data.put(&self.buffer.as_deref().unwrap_or(&Block::zeroed()).0);
    }

    #[inline(never)]
    pub(in crate::model) fn write_buffer(
        &mut self,
        backend: &mut impl Backend<P>,
        data: &mut impl Buffer,
    ) -> Result<(), AbortReason> {
        let mut block = Block::zeroed();
        data.take(&mut block.0);
        let shared = P::share(block).map_err(|cause| {
            backend
                .no_room(format_args!("fill its buffer"), cause.into())
                .into()
        })?;
        self.buffer = Some(shared);
        Ok(())
    }
}
