# SPDX-License-Identifier: GPL-2.0
"""secata and its peers, each at its best settings. Each lasts for one `with` block."""

import itertools
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from pathlib import Path

from secata import attributes
from secata.drives import BLOCK, CONFIGFS, SYSFS

from .data import MIB

CPUS = os.cpu_count() or 1
LARGEST_MB = 256 << 20

# Makes a disk of so many MiB, and gives its path.
Device = Callable[[int], AbstractContextManager[str]]

_drive_numbers = itertools.count()


def run(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.strip()


def tuned(name: str) -> str:
    """The disk's path, with no scheduler, statistics, merging, entropy or throttling in the way."""
    queue = BLOCK / name / "queue"
    settings = {"scheduler": "none", "iostats": "0", "nomerges": "2", "add_random": "0"}
    for setting, value in settings.items():
        if (queue / setting).exists():
            (queue / setting).write_text(value)
    # Reading fails on a disk that has no throttling, and writing would give it some.
    with suppress(OSError):
        if (queue / "wbt_lat_usec").read_text():
            (queue / "wbt_lat_usec").write_text("0")
    return f"/dev/{name}"


@contextmanager
def loaded(module: str, **parameters: int) -> Iterator[None]:
    """Inside another such block for the same module, it does nothing."""
    with ExitStack() as stack:
        if not Path("/sys/module", module).exists():
            run("modprobe", module, *(f"{name}={value}" for name, value in parameters.items()))
            stack.callback(run, "rmmod", module)
        yield


@contextmanager
def configured(folder: Path, **settings: int | str) -> Iterator[None]:
    """A device in configfs, switched on."""
    folder.mkdir()
    try:
        for name, value in (settings | {"power": 1}).items():
            attributes.write(folder / name, str(value))
        yield
    finally:
        folder.rmdir()


@contextmanager
def secata(size_mb: int, **settings: str) -> Iterator[str]:
    folder = CONFIGFS / f"bench{next(_drive_numbers)}"
    with configured(folder, size_mb=size_mb, **settings):
        yield tuned(attributes.read(SYSFS / attributes.read(folder / "drive") / "disk"))


@contextmanager
def secata_libata(size_mb: int) -> Iterator[str]:
    run("modprobe", "-a", "libata", "sd_mod")
    with secata(size_mb, attach="libata") as disk:
        yield disk


@contextmanager
def brd(size_mb: int) -> Iterator[str]:
    with loaded("brd", rd_nr=1, rd_size=size_mb * 1024):
        yield tuned("ram0")


@contextmanager
def null_blk(size_mb: int, memory_backed: bool = True) -> Iterator[str]:
    name = "nullb0" if memory_backed else "nullb1"
    with loaded("null_blk", nr_devices=0), configured(
        CONFIGFS.parent / "nullb" / name, size=size_mb, memory_backed=int(memory_backed),
        irqmode=0, completion_nsec=0, submit_queues=CPUS, no_sched=1, max_sectors=2048,
    ):
        yield tuned(name)


@contextmanager
def scsi_debug(size_mb: int) -> Iterator[str]:
    run("modprobe", "sd_mod")
    with loaded(
        "scsi_debug", dev_size_mb=size_mb, delay=0, submit_queues=CPUS, no_rwlock=1, clustering=1,
        opt_blks=2048,
    ):
        # The disk is probed in the background.
        for _ in range(300):
            for disk in Path("/sys/bus/pseudo/devices").glob("*/host*/target*/*/block/sd*"):
                yield tuned(disk.name)
                return
            time.sleep(0.1)
        raise TimeoutError("scsi_debug made no disk")


@contextmanager
def image(size_mb: int) -> Iterator[str]:
    with tempfile.TemporaryDirectory(dir="/mnt/disk") as folder:
        path = Path(folder, "image")
        path.touch()
        os.truncate(path, size_mb * MIB)
        yield str(path)


@contextmanager
def secata_file(size_mb: int) -> Iterator[str]:
    with image(size_mb) as path, secata(size_mb, backing_file=path) as disk:
        yield disk


@contextmanager
def loop(size_mb: int, direct_io: str = "off") -> Iterator[str]:
    run("modprobe", "loop")
    with image(size_mb) as path:
        disk = run("losetup", "--find", "--show", f"--direct-io={direct_io}", path)
        try:
            yield tuned(Path(disk).name)
        finally:
            run("losetup", "--detach", disk)
