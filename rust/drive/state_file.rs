// SPDX-License-Identifier: GPL-2.0

//! `FILE.secata`: where a drive in an image keeps its own state.

use super::{
    record::{self, Kept},
    Defects, Spec, State,
};
use crate::sys::{
    file::{join, File},
    folder::Folder,
    log::{refusal, Printable, Refusal},
};
use kernel::{fmt, prelude::*, str::CString};

pub(super) struct StateFile {
    folder: Folder,
    name: CString,
    draft: CString,
    /// What the file holds, unless a failed save has left that in doubt.
    contents: Option<KVVec<u8>>,
}

impl StateFile {
    /// Names the state file of `image`. It lies beside the real file, so that opening the image
    /// through a symbolic link does not find a drive with no lock.
    pub(super) fn beside(image: &File) -> Result<Self> {
        let path = image.path()?;
        let path = path.to_bytes();
        let slash = path.iter().rposition(|byte| *byte == b'/').ok_or(ENOENT)?;
        let (folder, name) = path.split_at(slash + 1);
        Ok(Self {
            folder: Folder::open(&join(folder, c"")?)?,
            name: join(name, c".secata")?,
            draft: join(name, c".secata.new")?,
            contents: None,
        })
    }

    fn read(&self) -> Result<Option<KVVec<u8>>, Refusal> {
        match self.folder.read(&self.name, record::MAX_LEN) {
            Ok(bytes) => Ok(Some(bytes)),
            Err(ENOENT) => Ok(None),
            Err(EFBIG) => Err(refusal!(EINVAL, "{self} is damaged: it is too long")),
            Err(error) => Err(refusal!(
                error,
                "{self} cannot be read as a regular file: {error:?}"
            )),
        }
    }

    /// `None` if there is no file. A file that is not exactly right is refused.
    pub(super) fn load(&mut self) -> Result<Option<Kept>, Refusal> {
        self.contents = self.read()?;
        let decoded = self.contents.as_deref().map(record::decode).transpose();
        decoded.map_err(|flaw| refusal!(flaw.errno(), "{} {flaw}", &*self))
    }

    /// Refuses to go on, and so to overwrite the file, if someone else has changed it.
    pub(super) fn check_unchanged(&self) -> Result<(), Refusal> {
        match (&self.contents, self.read()?) {
            (Some(known), found) if found.as_ref() != Some(known) => Err(refusal!(
                EINVAL,
                "{self} was changed or damaged while the drive was off; make the drive anew"
            )),
            _ => Ok(()),
        }
    }

    /// Replaces the file atomically, and returns when the new one is durable.
    pub(super) fn save(&mut self, spec: &Spec, state: &State, defects: &Defects) -> Result {
        let bytes = record::encode(spec, state, defects)?;
        if let Err(error) = self.folder.replace(&self.name, &self.draft, &bytes) {
            self.restore();
            return Err(error);
        }
        self.contents = Some(bytes);
        Ok(())
    }

    /// A save can fail after its rename. The command fails too, so the old state must stand.
    fn restore(&mut self) {
        if let (Some(old), Err(_)) = (&self.contents, self.check_unchanged()) {
            if self.folder.replace(&self.name, &self.draft, old).is_err() {
                self.contents = None;
            }
        }
    }
}

impl fmt::Display for StateFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_fmt(fmt!("state file {}", Printable(self.name.to_bytes())))
    }
}
