# SPDX-License-Identifier: GPL-2.0
"""Making a drive and leading it to its starting state. A failure leaves no drive behind."""

import itertools
import os
import sys
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from . import attributes, drives, faults, modules, state_file, values
from .ata import AtaPort
from .drives import Drive
from .errors import Exit, Failure

SETTINGS = (
    "profile",
    "size_mb",
    "sector_size",
    "physical_sector_size",
    "model",
    "serial",
    "rev",
    "features",
    "master_password",
    "backing_file",
    "attach",
)
STATES = ("disabled", "frozen", "disabled-frozen", "locked", "unlocked", "unlocked-frozen")
STATES_WITH_PASSWORD = ("locked", "unlocked", "unlocked-frozen")
DEFAULT_PASSWORD = "secata"
DISK_WAIT_SECONDS = 60


def create(options: Namespace) -> str:
    """Return the new disk's path."""
    if (options.password or options.level) and options.state not in STATES_WITH_PASSWORD:
        states = ", ".join(STATES_WITH_PASSWORD)
        raise Failure(f"--password and --level need a --state of {states}", Exit.USAGE)
    drives.require_mount(drives.CONFIGFS, "configfs")
    if values.keyword(options.attach or "") == "libata":
        modules.load_libata()
    with ExitStack() as undo:
        if image := options.backing_file:
            if saved := state_file.load(image):
                check_saved_drive(saved, options)
            for file in (Path(image), state_file.beside(image)):
                if not os.path.lexists(file):
                    undo.callback(file.unlink, missing_ok=True)
            if options.size_mb and not os.path.lexists(image):
                Path(image).touch(mode=0o600)  # The module grows an empty image to the size.
        config = make_folder(options.name)
        undo.callback(config.rmdir)
        for setting in SETTINGS:
            if (value := getattr(options, setting)) is not None:
                attributes.write(config / setting, str(value))
        attributes.write(config / "power", "1")
        drive = Drive(attributes.read(config / "drive"), config)
        prepare(drive, config, options)
        device = wait_for_disk(drive)
        undo.pop_all()
    return device


def check_saved_drive(saved: state_file.SavedDrive, options: Namespace) -> None:
    """Refuse the options that the drive in an image would not follow. The module judges others."""

    def refuse_if(condition: object, drive: str) -> None:
        if condition:
            raise Failure(f"the backing file holds {drive}")

    if saved.level:
        refuse_if(
            options.fill or options.hpa or options.dco or options.password,
            "a locked drive, which cannot be changed",
        )
        refuse_if(
            options.state not in (None, "locked"),
            f"a locked drive, which --state cannot make {options.state}",
        )
        refuse_if(
            options.level not in (None, saved.level),
            f"a drive locked at the level {saved.level}, which --level cannot change",
        )
    master = options.master_password
    if master and not saved.has_master_password(bytes.fromhex(master)):
        # No refusal: the same command must bring back a drive whose owner has changed it since.
        print("secatactl: the backing file keeps its own master password", file=sys.stderr)
    if saved.has_hpa:
        refuse_if(options.hpa is not None, "a drive with an HPA, which --hpa cannot change")
        refuse_if(options.dco, "a drive with an HPA, which rules out --dco")
    if saved.has_dco:
        refuse_if(options.dco is not None, "a drive with a DCO, which --dco cannot change")
    if saved.has_hpa or saved.has_dco:
        refuse_if(options.fill, "a drive with a hidden area, which --fill cannot reach")


def make_folder(name: str | None) -> Path:
    if name is not None and (name in ("", ".", "..") or "/" in name or name != name.strip()):
        raise Failure(f"{name!r} cannot name a drive: use a plain word", Exit.USAGE)
    for candidate in [name] if name else (f"drive{number}" for number in itertools.count()):
        try:
            (drives.CONFIGFS / candidate).mkdir()
        except FileExistsError:
            continue
        return drives.CONFIGFS / candidate
    raise Failure(f"a drive named {name!r} exists already")


def prepare(drive: Drive, config: Path, options: Namespace) -> None:
    # Have the module judge these now, before anything changes a backing file.
    if options.erase_rate is not None:
        drive.write("erase/rate_limit_mb", str(options.erase_rate))
    faults.change(drive, options.fault, keep=False)

    wanted = "disabled-frozen" if options.state == "frozen" else options.state
    found = drive.read("security/state")
    lay_out(drive, config, options)
    if wanted and wanted != found:
        with ata_port(drive) as port:
            if wanted in STATES_WITH_PASSWORD:
                password = options.password or values.password(DEFAULT_PASSWORD)
                port.set_user_password(password, maximum=options.level == "maximum")
            if wanted.endswith("frozen"):
                port.freeze()
        if wanted == "locked":
            power_cycle(config)
        if (reached := drive.read("security/state")) != wanted:
            raise Failure(f"the drive is {reached}, not {wanted}")
    faults.change(drive, options.fault)


def lay_out(drive: Drive, config: Path, options: Namespace) -> None:
    """Fill the drive, then hide its end, so that the hidden areas hold data too."""
    wait_for_disk(drive)
    capacity = (drive.disk_number("size") or 0) * 512
    sector_size = drive.sector_size
    dco, hpa = options.dco or 0, options.hpa or 0
    for option, hidden in (("--dco", dco), ("--hpa", hpa)):
        if hidden % sector_size:
            raise Failure(f"{option} is no whole number of {sector_size}-byte sectors")
    native = capacity - dco
    visible = native - hpa
    if visible <= 0 < capacity:
        raise Failure(f"the hidden areas leave nothing of {values.format_size(capacity)}")

    if options.fill:
        fill(drive, capacity, os.fsencode(options.fill))
    if visible < capacity:
        with ata_port(drive) as port:
            if dco:
                port.set_native_sectors(native // sector_size)
            if hpa:
                port.set_visible_sectors(visible // sector_size)
        # A drive takes one lasting change for each power-on: leave that one to the user.
        power_cycle(config)


def fill(drive: Drive, capacity: int, text: bytes) -> None:
    chunk = text * (values.MIB // len(text) + 1)
    try:
        with open(wait_for_disk(drive), "r+b") as disk:
            for offset in range(0, capacity, len(chunk)):
                disk.write(chunk[: capacity - offset])
                # Stop at the first write that fails, not after terabytes of page cache.
                disk.flush()
                os.fdatasync(disk)
    except OSError as error:
        raise Failure(f"cannot fill the drive: {error.strerror}") from error


def power_cycle(config: Path) -> None:
    """Unlike a power reset, this makes libata read the capacity and the lock afresh."""
    attributes.write(config / "power", "0")
    attributes.write(config / "power", "1")


def wait_for_disk(drive: Drive) -> str:
    """The SCSI layer adds a libata disk some time after the port is up."""
    deadline = time.monotonic() + DISK_WAIT_SECONDS
    while time.monotonic() < deadline:
        if (device := drive.device) and os.path.exists(device):
            return device
        time.sleep(0.05)
    raise Failure(f"no disk appeared for {drive.name}")


@contextmanager
def ata_port(drive: Drive) -> Iterator[AtaPort]:
    with open(wait_for_disk(drive), "rb", buffering=0) as disk:
        yield AtaPort(drive, disk.fileno())
