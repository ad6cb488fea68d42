# SPDX-License-Identifier: GPL-2.0
"""Finding drives, and what sysfs and configfs say of them."""

import os
from pathlib import Path

from . import attributes, values
from .errors import Exit, Failure

SYSFS = Path("/sys/class/secata")
CONFIGFS = Path("/sys/kernel/config/secata")
DEBUGFS = Path("/sys/kernel/debug/secata")
BLOCK = Path("/sys/block")

Fields = dict[str, str | int | None]


class Drive:
    def __init__(self, name: str, config: Path | None) -> None:
        self.name = name
        self.sysfs = SYSFS / name
        self.config = config

    def read(self, attribute: str) -> str:
        return attributes.read(self.sysfs / attribute)

    def write(self, attribute: str, value: str) -> None:
        attributes.write(self.sysfs / attribute, value)

    @property
    def device(self) -> str | None:
        """The disk's path, or None while the drive is powered off."""
        disk = self.read("disk")
        return f"/dev/{disk}" if disk else None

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
    configs = {}
    for file in CONFIGFS.glob("*/drive"):
        try:
            configs[attributes.read(file)] = file.parent
        except FileNotFoundError:
            continue  # Another process has just destroyed it.
    names = sorted(os.listdir(SYSFS), key=lambda name: (len(name), name))
    return [Drive(name, configs.get(name)) for name in names]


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
