// SPDX-License-Identifier: GPL-2.0

//! `FILE.secata`: where a drive in an image keeps its own state.

use crate::{
    model::{
        state_format::{self, FormatError},
        PersistentState, Printable, Spec, State, SystemArea,
    },
    sys::{
        dir::Dir,
        file::{join, File},
        heap::Kernel,
        log::{refusal, Refusal},
    },
};
use kernel::{fmt, prelude::*, str::CString, sync::Arc};

/// Where a state file lies.
struct Place {
    folder: Dir,
    image_name: CString,
    name: CString,
    draft: CString,
    /// The file of Opal's MBR table.
    table: CString,
    /// The file of the spare area.
    spare: CString,
}

impl Place {
    fn beside(image: &File) -> Result<Self> {
        let (folder, name) = Dir::holding(image)?;
        Ok(Self {
            folder,
            name: join(name.to_bytes(), c".secata")?,
            draft: join(name.to_bytes(), c".secata.new")?,
            table: join(name.to_bytes(), c".secata.mbr")?,
            spare: join(name.to_bytes(), c".secata.spare")?,
            image_name: name,
        })
    }

    fn has(&self, image: &File) -> Result<bool> {
        match self.folder.open(&self.image_name) {
            Err(ENOENT) => Ok(false),
            found => Ok(found?.is_same(image)),
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        self.folder.is_same(&other.folder) && *self.name == *other.name
    }
}

/// It is read and written with the credentials of whoever made the drive, not with those of the
/// worker or the user that happens to do so.
pub(super) struct StateFile {
    image: Arc<File>,
    place: Place,
    /// What the file holds, unless a failed save or a move has left that in doubt.
    contents: Option<KVVec<u8>>,
}

impl StateFile {
    /// Finds the state file of `image`, and reads it if there is one. It lies beside the file
    /// itself, so that no path to a locked image leads to a drive with no lock.
    pub(super) fn load(image: Arc<File>) -> Result<Self, Refusal> {
        let place = Place::beside(&image).map_err(|error| match error {
            ENOENT => refusal!(
                error,
                "the image is in no folder, so its state file has no place; give it a name"
            ),
            EXDEV => refusal!(
                error,
                "the image is mounted without its folder, which has its state file; mount that"
            ),
            _ => refusal!(error, "the image's folder cannot be opened: {error:?}"),
        })?;
        let mut file = Self {
            image,
            place,
            contents: None,
        };
        file.contents = file.read()?;
        file.check_links()?;
        Ok(file)
    }

    /// Whether there was one to load.
    pub(super) fn exists(&self) -> bool {
        self.contents.is_some()
    }

    /// A file that is not exactly right is refused.
    pub(super) fn decode(&self) -> Result<PersistentState<Kernel>, Refusal> {
        state_format::decode(self.contents.as_deref().unwrap_or_default()).map_err(|error| {
            let errno = if error == FormatError::NoMemory {
                ENOMEM
            } else {
                EINVAL
            };
            refusal!(errno, "{} {}", self, format_args!("{error}"))
        })
    }

    fn open(&self) -> Result<File> {
        self.image
            .as_opener(|| self.place.folder.open(&self.place.name))
    }

    /// The other names of an image cannot be found, and one of them may have the state.
    fn check_links(&self) -> Result<(), Refusal> {
        if self.image.links() < 2 {
            Ok(())
        } else if self.contents.is_none() {
            Err(refusal!(
                EMLINK,
                "the image has hard links, and no {self}; use the name that has one, or a copy"
            ))
        } else if self.open()?.links() > 1 {
            // A save would replace one name's state, and leave the other's out of date.
            Err(refusal!(
                EMLINK,
                "the image and {self} both have hard links; use a copy of the two"
            ))
        } else {
            Ok(())
        }
    }

    fn read(&self) -> Result<Option<KVVec<u8>>, Refusal> {
        match self
            .open()
            .and_then(|file| file.read_whole(state_format::MAX_LEN))
        {
            Ok(bytes) => Ok(Some(bytes)),
            Err(ENOENT) => Ok(None),
            Err(EFBIG) => Err(refusal!(EINVAL, "{self} is damaged: it is too long")),
            Err(error) => Err(refusal!(
                error,
                "{self} cannot be read as a regular file: {error:?}"
            )),
        }
    }

    /// Catches up with an image that was moved or deleted, as its old name may be another's now.
    /// Returns whether the image's name is known.
    fn follow_image(&mut self) -> Result<bool> {
        match self.image.as_opener(|| Place::beside(&self.image)) {
            Ok(place) if place.is_same(&self.place) => (),
            Ok(place) => (self.place, self.contents) = (place, None),
            // A network file system may also forget a name that is still good.
            Err(ENOENT) => return self.image.as_opener(|| self.place.has(&self.image)),
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Refuses to go on, and so to overwrite the file, if someone else has changed it.
    pub(super) fn check_unchanged(&mut self) -> Result<(), Refusal> {
        if !self.follow_image()? {
            return Ok(());
        }
        match (&self.contents, self.read()?) {
            (Some(known), found) if found.as_ref() != Some(known) => Err(refusal!(
                EINVAL,
                "{} was changed or damaged while the drive was off; make the drive anew",
                &*self
            )),
            _ => Ok(()),
        }
    }

    /// Opens the file `name`, in which the state says that the drive keeps its `part`.
    fn open_part(&self, part: &str, name: &CStr) -> Result<File, Refusal> {
        let opened = self
            .image
            .as_opener(|| self.place.folder.open_to_write(name));
        let name = Printable(name.to_bytes());
        opened.map_err(|error| match error {
            ENOENT => refusal!(
                error,
                "its {part}, {name}, is missing; copy that too, or make it empty for a blank one"
            ),
            _ => refusal!(error, "its {part}, {name}, cannot be opened: {error:?}"),
        })
    }

    pub(super) fn open_table(&self) -> Result<File, Refusal> {
        self.open_part("shadow MBR", &self.place.table)
    }

    pub(super) fn create_table(&mut self) -> Result<File> {
        self.follow_image()?.then_some(()).ok_or(ENOENT)?;
        let Place { folder, table, .. } = &self.place;
        self.image.as_opener(|| {
            let file = folder.create(table)?;
            folder.sync().map(|()| file)
        })
    }

    pub(super) fn remove_table(&mut self) -> Result {
        // The name may be another image's now.
        if !self.follow_image()? {
            return Ok(());
        }
        let Place { folder, table, .. } = &self.place;
        self.image.as_opener(|| folder.discard(table))
    }

    /// Opens the spare area, which the state says has `len` bytes. An empty file grows to that.
    pub(super) fn open_spare(&self, len: u64) -> Result<File, Refusal> {
        let file = self.open_part("spare area", &self.place.spare)?;
        let name = Printable(self.place.spare.to_bytes());
        match file.size() {
            0 => file.set_size(len).map_err(|error| {
                refusal!(error, "its spare area, {name}, cannot grow: {error:?}")
            })?,
            size if size == len => (),
            size => {
                return Err(refusal!(
                    EINVAL,
                    "its spare area, {name}, has {size} bytes, and not {len}"
                ))
            }
        }
        Ok(file)
    }

    /// Makes a blank spare area of `len` bytes, and returns when that is durable.
    pub(super) fn create_spare(&self, len: u64) -> Result<File, Refusal> {
        let Place { folder, spare, .. } = &self.place;
        let created = self.image.as_opener(|| {
            let file = folder.create(spare)?;
            file.set_size(len)?;
            file.sync()?;
            folder.sync().map(|()| file)
        });
        created.map_err(|error| {
            self.remove_spare();
            let name = Printable(spare.to_bytes());
            refusal!(
                error,
                "its spare area, {name}, cannot be made with {len} bytes: {error:?}"
            )
        })
    }

    /// Undoes [`Self::create_spare`]. The file holds no data yet, so it does no harm if it stays.
    pub(super) fn remove_spare(&self) {
        let Place { folder, spare, .. } = &self.place;
        let _ = self.image.as_opener(|| folder.discard(spare));
    }

    /// Replaces the file atomically, and returns when the new one is durable.
    pub(super) fn save(&mut self, spec: &Spec, state: &State, area: &SystemArea<Kernel>) -> Result {
        if !self.follow_image()? {
            // An image that is gone for certain will never be opened again, and needs no state.
            return (self.image.links() == 0).then_some(()).ok_or(ENOENT);
        }
        let bytes = state_format::encode(spec, state, area)?;
        if let Err(error) = self.replace(&bytes) {
            self.restore();
            return Err(error);
        }
        self.contents = Some(bytes);
        Ok(())
    }

    fn replace(&self, bytes: &[u8]) -> Result {
        let Place {
            folder,
            name,
            draft,
            ..
        } = &self.place;
        self.image.as_opener(|| folder.replace(name, draft, bytes))
    }

    /// A save can fail after its rename. The command fails too, so the old state must stand.
    fn restore(&mut self) {
        let Some(old) = &self.contents else {
            return;
        };
        let stands = self.read().is_ok_and(|found| found.as_ref() == Some(old));
        if stands {
            return;
        }
        if let Err(error) = self.replace(old) {
            self.contents = None;
            refusal!(
                error,
                "it may hold a change that failed, as it cannot be put back: {error:?}"
            )
            .report(fmt!("{}", &*self));
        }
    }
}

impl fmt::Display for StateFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_fmt(fmt!("state file {}", Printable(self.place.name.to_bytes())))
    }
}
