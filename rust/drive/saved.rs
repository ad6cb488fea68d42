// SPDX-License-Identifier: GPL-2.0

//! A look at the drive that an image holds, without making it. Nothing is locked or written.

use super::{make::boxed, state_file::StateFile};
use crate::{
    model::PersistentState,
    sys::{
        file::{File, Kind},
        heap::Kernel,
        log::Refusal,
    },
};
use kernel::{prelude::*, sync::Arc};

/// What the state file of the image at `path` holds. `None` if either file is missing.
pub(crate) fn saved_state(path: &CStr) -> Result<Option<KBox<PersistentState<Kernel>>>, Refusal> {
    let image = match Kind::of(path) {
        Err(ENOENT) => return Ok(None),
        Err(error) => return Err(error.into()),
        Ok(Kind::Directory | Kind::Other) => return Err(EINVAL.into()),
        Ok(Kind::Regular { .. }) => File::locate(path)?,
    };
    let file = StateFile::load(Arc::new(image, GFP_KERNEL)?)?;
    file.exists().then(|| boxed(|| file.decode())).transpose()
}
