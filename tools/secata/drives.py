# SPDX-License-Identifier: GPL-2.0
"""Finding drives, and what sysfs and configfs say of them."""

import os
import time
from contextlib import suppress
from pathlib import Path

from . import attributes, values
from .errors import Exit, Failure

SYSFS = Path("/sys/class/secata")
CONFIGFS = Path("/sys/kernel/config/secata")
DEBUGFS = Path("/sys/kernel/debug/secata")
PARAMETERS = Path("/sys/module/secata/parameters")
BLOCK = Path("/sys/block")
DISK_WAIT_SECONDS = 60

Fields = dict[str, str | int | None]


class Drive:
    """One drive. `name` is its own, such as secata1, and `config` is its folder in configfs."""

    def __init__(self, name: str, config: Path | None) -> None:
        self.name = name
        self.config = config
        # A later drive may get both names, but not this folder.
        self._folder_id = config and config.stat().st_ino
        self._is_destroyed = False

    def __repr__(self) -> str:
        return f"<secata.Drive {self.name}>"

    @property
    def sysfs(self) -> Path:
        self._require_alive()
        return SYSFS / self.name

    def _require_alive(self) -> None:
        if self._is_destroyed:
            raise Failure(f"{self.name} has been destroyed", Exit.NO_SUCH_DRIVE)

    def read(self, attribute: str) -> str:
        """A file in the drive's sysfs folder, such as "erase/state"."""
        return attributes.read(self.sysfs / attribute)

    def write(self, attribute: str, value: str | int) -> None:
        attributes.write(self.sysfs / attribute, str(value))

    @property
    def device(self) -> str | None:
        """The disk's path, or None while the drive is powered off."""
        disk = self.read("disk")
        return f"/dev/{disk}" if disk else None

    @property
    def path(self) -> str:
        """The disk's path, of a drive that must be on."""
        return self._require_on()

    def _require_on(self) -> str:
        if device := self.device:
            return device
        raise Failure(f"{self.name} is powered off")

    @property
    def state(self) -> str:
        """The security state, such as "locked"."""
        return self.read("security/state")

    @property
    def attempts_left(self) -> int:
        return int(self.read("security/attempts_left"))

    @property
    def has_opal(self) -> bool:
        return self.read("opal/supported") == "1"

    @property
    def opal_state(self) -> str:
        """Opal's state, such as "inactive"."""
        return self.read("opal/state")

    @property
    def psid(self) -> str:
        """What the label of a drive with Opal says."""
        self._require_alive()
        return attributes.read(self.config / "psid" if self.config else self.debugfs("psid"))

    def reset(self, kind: str = "power") -> None:
        self._require_on()
        self.write("reset", kind)

    def power_off(self) -> None:
        attributes.write(self.require_config() / "power", "0")

    def power_on(self) -> None:
        attributes.write(self.require_config() / "power", "1")
        self.wait_for_disk()

    def destroy(self) -> None:
        """Remove the drive, if it is still there. An image and its state file stay."""
        if self._is_destroyed:
            return
        config = self.require_config()
        with suppress(FileNotFoundError):
            if config.stat().st_ino == self._folder_id:
                config.rmdir()
        self._is_destroyed = True

    def require_config(self) -> Path:
        self._require_alive()
        require_mount(CONFIGFS, "configfs")
        if self.config is None:
            raise Failure(f"{self.name} was made by nr_devices, and goes with 'rmmod secata'")
        return self.config

    def wait_for_disk(self) -> str:
        """The SCSI layer adds a libata disk some time after the port is up."""
        deadline = time.monotonic() + DISK_WAIT_SECONDS
        while time.monotonic() < deadline:
            if (device := self.device) and os.path.exists(device):
                return device
            time.sleep(0.05)
        raise Failure(f"no disk appeared for {self.name}")

    def debugfs(self, file: str) -> Path:
        self._require_alive()
        require_mount(DEBUGFS, "debugfs")
        return DEBUGFS / self.name / file

    def commands(self) -> list[str]:
        """The lines of the command log, oldest first."""
        return attributes.read(self.debugfs("commands")).splitlines()

    def disk_number(self, attribute: str) -> int | None:
        disk = self.read("disk")
        return int(attributes.read(BLOCK / disk / attribute)) if disk else None

    @property
    def sector_size(self) -> int:
        if self.config:
            return int(attributes.read(self.config / "sector_size"))
        return self.disk_number("queue/logical_block_size") or 512

    def folder(self, name: str) -> dict[str, str]:
        files = sorted(os.listdir(self.sysfs / name))
        return {file: self.read(f"{name}/{file}") for file in files}

    def summary(self) -> Fields:
        blocks = self.disk_number("size")
        return {
            "drive": self.name,
            "name": self.config.name if self.config else None,
            "device": self.device,
            "size_bytes": None if blocks is None else blocks * 512,
            "sector_size": self.sector_size,
            **{file: self.read(file) for file in ("profile", "model", "serial", "rev")},
            **{
                file: attributes.read(self.config / file) if self.config else None
                for file in ("attach", "features", "backing_file")
            },
            "last_abort": self.read("last_abort"),
        }


def require_module() -> None:
    if not SYSFS.is_dir():
        raise Failure("the module is not loaded: run 'modprobe secata'", Exit.UNAVAILABLE)


def require_mount(folder: Path, file_system: str) -> None:
    if not os.path.ismount(folder.parent):
        raise Failure(
            f"{file_system} is not mounted: run 'mount -t {file_system} none {folder.parent}'",
            Exit.UNAVAILABLE,
        )


def every_drive() -> list[Drive]:
    require_module()
    made = {}
    for file in CONFIGFS.glob("*/drive"):
        try:
            name = attributes.read(file)
            made[name] = Drive(name, file.parent)
        except FileNotFoundError:
            continue  # Another process has just destroyed it.
    names = sorted(os.listdir(SYSFS), key=lambda name: (len(name), name))
    return [made.get(name) or Drive(name, None) for name in names]


def find(text: str) -> Drive:
    """The one drive that `text` means: by its own name, its configfs name or its disk."""
    drives = every_drive()
    typed = text.strip()
    if "/" in typed:
        found = [drive for drive in drives if drive.device == os.path.realpath(typed)]
    else:
        found = [
            drive
            for drive in drives
            if values.keyword(typed) in {drive.name, drive.read("disk") or drive.name}
            or (drive.config and drive.config.name == typed)
        ]
    if not found:
        known = ", ".join(drive.name for drive in drives) or "none"
        raise Failure(f"{text!r} is no secata drive; there are: {known}", Exit.NO_SUCH_DRIVE)
    if len(found) > 1:
        both = " and ".join(drive.name for drive in found)
        raise Failure(f"{text!r} means both {both}: give the disk's path", Exit.USAGE)
    return found[0]
