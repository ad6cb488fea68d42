# SPDX-License-Identifier: GPL-2.0
"""Getting what Linux has cached for a disk onto the disk."""

import errno
import fcntl
import os
from collections.abc import Iterator
from pathlib import Path

from . import attributes, drives

# It syncs the file system that is mounted on a device, in any namespace, or else the device.
BLKFLSBUF = 0x1261


def write_back(disk: str) -> None:
    """sync(2) would do, but would disturb every other drive, and wait for one that hangs."""
    for device in layers(drives.BLOCK / disk):
        try:
            fd = os.open(f"/dev/{device.name}", os.O_RDONLY | os.O_NONBLOCK)
        except OSError as error:
            if error.errno == errno.ENXIO:  # It is offline, or has just gone.
                continue
            raise
        try:
            fcntl.ioctl(fd, BLKFLSBUF)
        finally:
            os.close(fd)


def is_claimed(disk: str) -> bool:
    """Whether it or a partition is mounted, or lies under another device."""
    try:
        os.close(os.open(f"/dev/{disk}", os.O_RDONLY | os.O_NONBLOCK | os.O_EXCL))
    except OSError as error:
        return error.errno == errno.EBUSY
    return False


def layers(device: Path) -> Iterator[Path]:
    """A block device's folder in sysfs, after those of all that write through it."""
    partitions = (file.parent for file in device.glob("*/partition"))
    for upper in (*partitions, *device.glob("holders/*"), *loops_on(device)):
        yield from layers(upper)
    yield device


def loops_on(device: Path) -> Iterator[Path]:
    """The loop devices over it, or over a file on it. sysfs does not list them as holders."""
    number = os.makedev(*map(int, attributes.read(device / "dev").split(":")))
    for file in drives.BLOCK.glob("loop*/loop/backing_file"):
        with drives.unless_gone():
            backing = os.stat(attributes.read(file))
            if number in (backing.st_rdev, backing.st_dev):
                yield file.parents[1]
