// SPDX-License-Identifier: GPL-2.0

//! Making a drive, new or from its image.

use super::{
    command_log::CommandLog,
    io_state::IoState,
    locks::{Core, Status},
    mbr_table::TableStorage,
    state_file::StateFile,
    Drive,
};
use crate::{
    media::{Budget, Eraser, Image, Media, Ram},
    model::{features::spare::Spare, DriveConfig, Faults, Model, PersistentState, Printable, Spec},
    sys::{
        file::File,
        gate::Gate,
        heap::Kernel,
        log::{refusal, RateLimit, Refusal},
        task::uptime,
    },
};
use kernel::{
    new_condvar, new_mutex, new_work,
    prelude::*,
    str::CString,
    sync::{
        atomic::{Atomic, AtomicFlag},
        Arc,
    },
};

type Kept = KBox<PersistentState<Kernel>>;

impl Drive {
    /// Makes a drive that is switched off. Without a `backing_file`, it takes RAM from `budget`.
    #[inline(never)]
    pub(crate) fn new(
        name: CString,
        config: &DriveConfig,
        backing_file: Option<&CStr>,
        eraser: Eraser,
        budget: Arc<Budget>,
    ) -> Result<Arc<Self>, Refusal> {
        let (kept, media, spare, file, mbr_table) = match backing_file {
            Some(path) => {
                let about = |refusal: Refusal| {
                    refusal.about(fmt!("backing_file {}", Printable(path.to_bytes())))
                };
                let image = Image::open(path).map_err(about)?;
                let (kept, file, spare) = open_state(config, &image).map_err(about)?;
                let has_table = kept.state.opal.locking.mbr.has_table;
                let table = has_table.then(|| file.open_table().map(TableStorage::File));
                let table = table.transpose().map_err(about)?;
                let spare = spare.map(Image::unlocked).transpose()?.map(Media::Image);
                (kept, Media::Image(image), spare, Some(file), table)
            }
            None => {
                let kept = boxed(|| Ok(config.build(0)?))?;
                let in_ram = |len| Ram::new(len, budget.clone()).map(Media::Ram);
                let media = in_ram(kept.spec.medium_len())?;
                let spare = spare_len(&kept.spec).map(in_ram).transpose()?;
                (kept, media, spare, None, None)
            }
        };
        let trims_slowly = media.zeroes_slowly();
        let io = IoState::new(media, spare, kept.spec.medium_len())?;
        let model = boxed(|| Ok(Model::new(KBox::into_inner(kept))?))?;
        let status = Status {
            snapshot: boxed(|| Ok(model.snapshot()))?,
            faults: Faults::default(),
            last_abort: None,
            command_log: CommandLog::new(model.spec())?,
        };
        let core = Core {
            file,
            mbr_table,
            activity: KBox::new(Default::default(), GFP_KERNEL)?,
            observer: None,
            announced_security: model.state().security.state(),
            announced_opal: model.state().opal.state(),
            announced_view: model.view(),
            counted_until: uptime(),
            model,
        };
        let drive = try_pin_init!(Self {
            name,
            log_limit <- RateLimit::new(),
            spec: *core.model.spec(),
            has_image: backing_file.is_some(),
            trims_slowly,
            core <- new_mutex!(core),
            status <- new_mutex!(status),
            faults_close_fast_path: AtomicFlag::new(false),
            waiting_changes: Atomic::new(0),
            change_started <- new_condvar!(),
            job_changed <- new_condvar!(),
            io <- Gate::new(io),
            eraser,
            budget,
            went_to_sleep: AtomicFlag::new(false),
            job_work <- new_work!("secata::job"),
        });
        Ok(Arc::pin_init(drive, GFP_KERNEL)?)
    }
}

/// Makes a large value in a frame of its own. The caller goes on into a file system, and then adds a
/// disk and scans it, all on the kernel's small stack.
#[inline(never)]
pub(super) fn boxed<T>(make: impl FnOnce() -> Result<T, Refusal>) -> Result<KBox<T>, Refusal> {
    let room = KBox::new_uninit(GFP_KERNEL).map_err(Error::from)?;
    Ok(room.write(make()?))
}

/// The bytes of storage that the spare area needs, if there is one.
fn spare_len(spec: &Spec) -> Option<u64> {
    Some(Spare::new(spec).storage_len()).filter(|len| *len > 0)
}

/// Reads the image's state file, or starts one, and opens the file of its spare area. A refusal
/// leaves the image and the state file as they were.
fn open_state(
    config: &DriveConfig,
    image: &Image,
) -> Result<(Kept, StateFile, Option<File>), Refusal> {
    let image_bytes = image.file().size();
    let mut file = StateFile::load(image.file().clone())?;
    if file.exists() {
        let kept = boxed(|| file.decode())?;
        let bytes = kept.spec.medium_len();
        if bytes != image_bytes {
            return Err(refusal!(
                EINVAL,
                "{file} is at odds with the size of its image: {bytes} bytes, not {image_bytes}"
            ));
        }
        if let Some(setting) = config.disagreement(&kept) {
            return Err(refusal!(
                EINVAL,
                "{file} is at odds with the setting {setting}; leave that unset to take the file's"
            ));
        }
        let spare = spare_len(&kept.spec)
            .map(|len| file.open_spare(len))
            .transpose()?;
        return Ok((kept, file, spare));
    }

    // Asked only of a new image: a drive's user may store whatever they like in sector 0.
    if image.is_qcow2()? {
        return Err(refusal!(EINVAL, "it is a qcow2 image; convert it to raw"));
    }
    let kept = boxed(|| Ok(config.build(image_bytes)?))?;
    let spare = spare_len(&kept.spec)
        .map(|len| file.create_spare(len))
        .transpose()?;
    let grow = || match image_bytes {
        0 => image.file().set_size(kept.spec.medium_len()),
        _ => Ok(()),
    };
    // The state file must not be durable before the size that it records.
    grow()
        .and_then(|()| image.file().sync())
        .and_then(|()| file.save(&kept.spec, &kept.state, &kept.area))
        .map_err(|error| {
            if spare.is_some() {
                file.remove_spare();
            }
            let grew = image.file().size() != image_bytes;
            let harm = if grew && image.file().set_size(image_bytes).is_err() {
                "; the image stays grown"
            } else {
                ""
            };
            let cause = if error == EFBIG {
                "; its file system allows no file so large"
            } else {
                ""
            };
            refusal!(
                error,
                "cannot size the image and write {file}: {error:?}{cause}{harm}"
            )
        })?;
    Ok((kept, file, spare))
}
