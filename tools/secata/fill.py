# SPDX-License-Identifier: GPL-2.0
"""Writing a text over a drive and its spare area, if there is room for it."""

import fcntl
import os
import struct
from collections.abc import Sequence
from contextlib import suppress

from . import attributes, drives, mbr, values
from .drives import Drive
from .errors import Failure

# What a sector of the spare area takes beside its data.
ORIGIN_BYTES = 8
BLKDISCARD = 0x1277


def fill(drive: Drive, text: bytes, parts: Sequence[range], partitions: Sequence[range]) -> None:
    """`parts` are the bytes to write, and `partitions` the sectors to list in a table."""
    room, limit = room_for(drive)
    needed = sum(map(len, parts)) + drive.spare_sectors * (drive.sector_size + ORIGIN_BYTES)
    if needed > room:
        raise Failure(f"cannot fill {values.format_size(needed)}: {limit}")
    chunk = text * (values.MIB // len(text) + 1)
    try:
        with open(drive.wait_for_disk(), "r+b") as disk:
            def put(offset: int, data: bytes) -> None:
                disk.seek(offset)
                disk.write(data)
                # Stop at the first write that fails, not after terabytes of page cache.
                disk.flush()
                os.fdatasync(disk)

            for part in parts:
                for offset in part[::len(chunk)]:
                    put(offset, chunk[: part.stop - offset])
            if partitions:
                put(mbr.TABLE_OFFSET, mbr.table(partitions))
    except OSError as error:
        is_full = drive.read("last_abort") == "no-space"
        cause = f"the space has run out; {limit}" if is_full else error.strerror
        raise Failure(f"cannot fill the drive: {cause}") from error
    if drive.spare_sectors:
        drive.write("fill_spare", 1)


def discard(drive: Drive, parts: Sequence[range]) -> None:
    try:
        with open(drive.wait_for_disk(), "r+b", buffering=0) as disk:
            for part in parts:
                fcntl.ioctl(disk, BLKDISCARD, struct.pack("QQ", part.start, len(part)))
    except OSError as error:
        raise Failure(f"cannot discard: {error.strerror}") from error


def room_for(drive: Drive) -> tuple[float, str]:
    """The most bytes that the drive's storage can take, and what sets that limit."""
    if not (image := attributes.read(drive.require_config() / "backing_file")):
        # The parameter's default, 0, stands for half of the RAM.
        room = int(attributes.read(drives.PARAMETERS / "ram_limit_mb")) * values.MIB
        room = room or os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 2
        return room, (f"all drives in RAM together may hold {values.format_size(room)}, "
                      "which is the module's ram_limit_mb")
    with suppress(OSError):  # Not every file server can tell.
        if (space := os.statvfs(image)).f_blocks:
            files = filter(os.path.exists, (image, f"{os.path.realpath(image)}.secata.spare"))
            room = space.f_bfree * space.f_frsize + sum(os.stat(it).st_blocks for it in files) * 512
            return room, f"the image's file system has room for {values.format_size(room)}"
    return float("inf"), "the image's file system is full"
