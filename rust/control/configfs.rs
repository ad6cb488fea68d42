// SPDX-License-Identifier: GPL-2.0

//! `/sys/kernel/config/secata/NAME/`: drives made and removed at run time.

use super::{device::Device, shared::Shared};
use crate::{
    attach::Attach,
    drive::saved_state,
    model::{
        ata::Block,
        util::{keyword::Keyword, parse},
        Crypto, DriveConfig, Printable, Spec,
    },
    sys::{
        compat::configfs_attrs,
        configfs,
        file::join,
        heap::Kernel,
        last_error::LastError,
        log::{refusal, Refusal},
        write_guard::WriteGuard,
    },
};
use kernel::{
    configfs::{AttributeOperations, Group, GroupOperations, Subsystem},
    fmt::Write,
    new_mutex,
    page::PAGE_SIZE,
    prelude::*,
    str::{CString, Formatter},
    sync::{Arc, Mutex},
};

const IDENTIFY_DIGITS: usize = 2 * Block::LEN;

/// The directory in which `mkdir` describes a drive.
pub(crate) struct Configfs(Arc<Shared>);

impl Configfs {
    pub(crate) fn register(shared: Arc<Shared>) -> Result<Pin<KBox<Subsystem<Self>>>> {
        let item_type = configfs_attrs! {
            container: Subsystem<Configfs>,
            data: Configfs,
            child: ConfigGroup,
            attributes: [],
        };
        configfs::register(c"secata", item_type, Self(shared))
    }
}

/// One drive's directory.
#[pin_data]
pub(crate) struct ConfigGroup {
    label: CString,
    write_guard: WriteGuard,
    #[pin]
    last_error: LastError,
    #[pin]
    settings: Mutex<Settings>,
}

struct Settings {
    shared: Arc<Shared>,
    config: DriveConfig,
    /// Whether the last write to `identify` had all its digits, and no newline.
    identify_awaits_newline: bool,
    backing_file: Option<CString>,
    attach: Attach,
    /// The drive, once it has been made.
    device: Option<Device>,
}

impl Settings {
    /// What the drive is or, until it is made, what is asked of it.
    fn get<'a, T>(
        &'a self,
        made: impl FnOnce(&'a Spec) -> T,
        asked: impl FnOnce(&'a DriveConfig) -> T,
    ) -> T {
        match &self.device {
            Some(device) => made(device.drive().spec()),
            None => asked(&self.config),
        }
    }

    fn config_mut(&mut self) -> Result<&mut DriveConfig, Refusal> {
        match self.device {
            Some(_) => Err(refusal!(
                EBUSY,
                "the drive is made; only power and attach can change"
            )),
            None => Ok(&mut self.config),
        }
    }

    fn is_on(&self) -> bool {
        self.device.as_ref().is_some_and(Device::is_on)
    }

    fn show_identify(&self, out: &mut Formatter<'_>) -> Result {
        let area = self
            .device
            .as_ref()
            .map(|device| device.drive().system_area());
        let asked = self.config.identify.as_ref().map(|block| &block.0);
        print_hex(out, area.as_ref().map_or(asked, |area| area.identify()))
    }

    fn show_saved(&self, out: &mut Formatter<'_>) -> Result {
        let found = self.backing_file.as_deref().map_or(Ok(None), saved_state);
        let Some(saved) = found.map_err(|refusal| refusal.errno())? else {
            return Ok(());
        };
        let (state, capacity) = (&saved.state, &saved.state.capacity);
        write!(
            out,
            "level={} hpa={} dco={} power_cycles={} sector_size={} identify=",
            state
                .security
                .user
                .as_ref()
                .map_or("none", |(_, level)| level.name()),
            u8::from(capacity.kept < capacity.native),
            u8::from(capacity.native < saved.spec.sectors),
            state.health.power_cycles.get(),
            saved.spec.sector_size,
        )?;
        print_hex(out, saved.area.identify())
    }

    fn show_psid(&self, out: &mut Formatter<'_>) -> Result {
        let psid = match &self.device {
            Some(device) => device.drive().system_area().psid(),
            None => self.config.psid,
        };
        let mut letters = psid.into_iter().flatten().map(char::from);
        Ok(letters.try_for_each(|letter| out.write_char(letter))?)
    }

    /// An interactive shell writes the digits and their newline apart. That must not unset them.
    fn set_identify(&mut self, text: &[u8]) -> Result<(), Refusal> {
        let ends_last_write = self.identify_awaits_newline && text == b"\n";
        let config = self.config_mut()?;
        if !ends_last_write {
            config.identify = parse::identify(text)?;
        }
        self.identify_awaits_newline = text.len() == IDENTIFY_DIGITS && !text.ends_with(b"\n");
        Ok(())
    }

    fn set_backing_file(&mut self, text: &[u8]) -> Result<(), Refusal> {
        self.config_mut()?;
        self.backing_file = parse::path(text)?.map(|path| join(path, c"")).transpose()?;
        Ok(())
    }

    fn set_attach(&mut self, text: &[u8]) -> Result<(), Refusal> {
        if self.is_on() {
            return Err(refusal!(EBUSY, "the drive is on; write 0 to power first"));
        }
        let attach = parse::keyword(text)?;
        if let Some(device) = &self.device {
            device.set_attach(attach)?;
        }
        self.attach = attach;
        Ok(())
    }

    fn set_power(&mut self, text: &[u8]) -> Result<(), Refusal> {
        match (parse::flag(text)?, &self.device) {
            (true, None) => {
                self.device = Some(Device::new(
                    &self.shared,
                    &self.config,
                    self.backing_file.as_deref(),
                    self.attach,
                )?);
                self.wipe_master_password();
            }
            (true, Some(device)) => device.power_on()?,
            (false, Some(device)) => device.power_off(),
            (false, None) => (),
        }
        Ok(())
    }

    fn wipe_master_password(&mut self) {
        if let Some(password) = &mut self.config.master_password {
            Kernel::wipe(password);
        }
    }
}

impl Drop for Settings {
    fn drop(&mut self) {
        self.wipe_master_password();
    }
}

type Show = fn(&Settings, &mut Formatter<'_>) -> Result;
type Store = fn(&mut Settings, &[u8]) -> Result<(), Refusal>;

fn show_line(page: &mut [u8], show: impl FnOnce(&mut Formatter<'_>) -> Result) -> Result<usize> {
    let mut out = Formatter::new(page);
    show(&mut out)?;
    out.write_str("\n")?;
    Ok(out.bytes_written())
}

impl ConfigGroup {
    fn show_with(&self, page: &mut [u8], show: Show) -> Result<usize> {
        show_line(page, |out| show(&self.settings.lock(), out))
    }

    fn store_with(&self, name: &'static CStr, text: &[u8], store: Store) -> Result {
        // configfs keeps 4096 bytes for a value and its NUL, whatever the size of a page.
        const CUT_AT: usize = 4095;
        // This value has the very length of a shell's first piece, and no room for a second.
        let is_whole = name == c"identify" && text.len() == IDENTIFY_DIGITS;
        let whole = if is_whole {
            Ok(())
        } else {
            self.write_guard.check(text, CUT_AT)
        };
        whole
            .and_then(|()| store(&mut self.settings.lock(), text))
            .map_err(|refusal| self.last_error.record(&self.label, name, refusal))
    }
}

/// `last_error` does not take the lock of the settings, which a write to `power` may hold for long.
#[vtable]
impl AttributeOperations<100> for ConfigGroup {
    type Data = Self;

    fn show(group: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
        show_line(page, |out| Ok(group.last_error.show(out)?))
    }
}

/// Gives a [`ConfigGroup`] its attributes, each with a [`Show`] and, unless it is read-only, a
/// [`Store`].
macro_rules! attributes {
    ($($id:literal $name:ident: $show:expr $(, $store:expr)?;)+) => {
        $(
            #[vtable]
            impl AttributeOperations<$id> for ConfigGroup {
                type Data = Self;

                fn show(group: &Self, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                    group.show_with(page, $show)
                }

                $(fn store(group: &Self, text: &[u8]) -> Result {
                    group.store_with(kernel::c_str!(stringify!($name)), text, $store)
                })?
            }
        )+

        fn group_type() -> &'static kernel::configfs::ItemType<Group<ConfigGroup>, ConfigGroup> {
            configfs_attrs! {
                container: Group<ConfigGroup>,
                data: ConfigGroup,
                attributes: [$($name: $id,)+ last_error: 100],
            }
        }
    };
}

/// A [`Store`] for a field of the config.
macro_rules! set {
    ($field:ident, $parse:expr) => {
        |settings, text| {
            let config = settings.config_mut()?;
            config.$field = $parse(text)?;
            Ok(())
        }
    };
}

fn print(out: &mut Formatter<'_>, value: impl kernel::fmt::Display) -> Result {
    Ok(out.write_fmt(fmt!("{value}"))?)
}

fn print_hex(out: &mut Formatter<'_>, block: Option<&[u8; Block::LEN]>) -> Result {
    let mut bytes = block.into_iter().flatten();
    Ok(bytes.try_for_each(|byte| write!(out, "{byte:02x}"))?)
}

attributes! {
    0 profile:
        |drive, out| print(out, drive.get(|spec| spec.profile, DriveConfig::profile).name()),
        set!(profile, |text| parse::keyword(text).map(Some));
    1 size_mb:
        |drive, out| print(out, drive.config.size_mb),
        set!(size_mb, |text| parse::number(text, Spec::MAX_BYTES >> 20));
    2 sector_size:
        |drive, out| print(out, drive.get(|spec| spec.sector_size, DriveConfig::sector_size)),
        set!(sector_size, |text| parse::sector_size(text).map(Some));
    3 physical_sector_size:
        |drive, out| {
            print(out, drive.get(|spec| spec.physical_sector_size, DriveConfig::physical_sector_size))
        },
        set!(physical_sector_size, |text| parse::sector_size(text).map(Some));
    4 model:
        |drive, out| print(out, drive.get(|spec| spec.model, DriveConfig::model).as_str()),
        set!(model, parse::identity);
    5 serial:
        |drive, out| match drive.get(|spec| Some(spec.serial), DriveConfig::serial) {
            Some(serial) => print(out, serial.as_str()),
            None => Ok(()),
        },
        set!(serial, parse::identity);
    6 rev:
        |drive, out| print(out, drive.get(|spec| spec.rev, DriveConfig::rev).as_str()),
        set!(rev, parse::identity);
    7 features:
        |drive, out| {
            let features = drive.get(|spec| spec.features, DriveConfig::features);
            print(out, format_args!("{features}"))
        },
        |drive, text| {
            let config = drive.config_mut()?;
            config.features = parse::features(text, config.features)?;
            Ok(())
        };
    8 master_password:
        |_, _| Err(EACCES),
        |drive, text| Ok(parse::password::<Kernel>(text, &mut drive.config_mut()?.master_password)?);
    9 backing_file:
        |drive, out| match &drive.backing_file {
            Some(path) => print(out, Printable(path.to_bytes())),
            None => Ok(()),
        },
        Settings::set_backing_file;
    10 attach: |drive, out| print(out, drive.attach.name()), Settings::set_attach;
    11 power: |drive, out| print(out, u8::from(drive.is_on())), Settings::set_power;
    12 drive: |drive, out| print(out, drive.device.as_ref().map_or(c"", Device::name));
    13 master_id:
        |drive, out| print(out, format_args!("{:#06x}", drive.config.master_id())),
        set!(master_id, |text| parse::number(text, u16::MAX).map(Some));
    14 sanitize_methods:
        |drive, out| {
            let methods = drive.get(|spec| spec.sanitize_methods, DriveConfig::sanitize_methods);
            print(out, format_args!("{methods}"))
        },
        set!(sanitize_methods, |text| parse::sanitize_methods(text).map(Some));
    15 sectors:
        |drive, out| print(out, drive.get(|spec| spec.sectors, |config| config.sectors)),
        set!(sectors, |text| parse::number(text, Spec::MAX_BYTES / 512));
    16 identify: Settings::show_identify, Settings::set_identify;
    17 psid: Settings::show_psid, set!(psid, parse::psid);
    18 saved: Settings::show_saved;
    19 spare_sectors:
        |drive, out| {
            print(out, drive.get(|spec| spec.spare_sectors, |it| it.spare_sectors.unwrap_or(0)))
        },
        set!(spare_sectors, |text| parse::number(text, Spec::MAX_SPARE_BYTES / 512).map(Some));
}

#[vtable]
impl GroupOperations for Configfs {
    type Child = ConfigGroup;

    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<ConfigGroup>, Error>> {
        let label = name.try_into()?;
        let settings = Settings {
            shared: self.0.clone(),
            config: DriveConfig::default(),
            identify_awaits_newline: false,
            backing_file: None,
            attach: Attach::Block,
            device: None,
        };
        let group = try_pin_init!(ConfigGroup {
            label,
            write_guard: WriteGuard::new(),
            last_error <- LastError::new(),
            settings <- new_mutex!(settings),
        });
        Ok(Group::new(name.try_into()?, group_type(), group))
    }
}
