# SPDX-License-Identifier: GPL-2.0
"""What is left on a drive's medium, seen through debugfs and so past the lock."""

import errno
import os
from bisect import bisect_right
from typing import NamedTuple

from . import attributes, page_cache
from .drives import Drive
from .errors import Exit, Failure
from .scan import Extent, scan

MAP_COLUMNS = 64


class Area(NamedTuple):
    """One of a drive's four areas, in bytes. Its size is 0 if the drive has none such."""

    offset: int
    size: int
    bytes_left: int


class Remains(NamedTuple):
    visible: Area
    hpa: Area
    dco: Area
    # The bytes of the sectors in which something was found.
    ranges: list[range]
    spare: Area

    @property
    def areas(self) -> dict[str, Area]:
        return {"visible": self.visible, "hpa": self.hpa, "dco": self.dco, "spare": self.spare}

    @property
    def bytes_left(self) -> int:
        return sum(area.bytes_left for area in self.areas.values())

    @property
    def map(self) -> str:
        """The drive in one line: # where anything is left, and | between its areas."""
        areas = [area for area in self.areas.values() if area.size]
        total = sum(area.size for area in areas)
        parts = (self.draw(area, round(MAP_COLUMNS * area.size / total) or 1) for area in areas)
        return f"[{'|'.join(parts)}]"

    def draw(self, area: Area, columns: int) -> str:
        """One area, as in `map`."""
        edges = [area.offset + area.size * column // columns for column in range(columns + 1)]
        marks = ""
        for start, stop in zip(edges, edges[1:]):
            index = bisect_right(self.ranges, start, key=lambda found: found.stop)
            marks += "#" if index < len(self.ranges) and self.ranges[index].start < stop else "."
        return marks


def verify(drive: Drive, text: str | bytes | None = None) -> Remains:
    """Find the sectors that hold `text`, or anything but zeros. Cached writes count too."""
    if text is not None and not text:
        raise Failure("the text is empty; leave it out to look for anything but zeros", Exit.USAGE)
    wanted = None if text is None else os.fsencode(text)
    try:
        with open(drive.debugfs("medium"), "rb", buffering=0) as medium:
            is_all_written = write_back(drive)
            lines = map(str.split, attributes.read(drive.debugfs("extents")).splitlines())
            extents = [Extent(int(offset), int(length), kind) for offset, length, kind in lines]
            found = scan(medium.fileno(), extents, wanted, drive.sector_size)
    except PermissionError:
        raise
    except OSError as error:
        cause = "an erase is running" if error.errno == errno.EBUSY else error.strerror
        raise Failure(f"cannot read the medium of {drive.name}: {cause}") from error

    if not (found or is_all_written):
        raise Failure(f"{drive.name} is locked and mounted, so what is cached for it cannot be "
                      "seen: unlock it, or unmount it")

    def area(start: int, stop: int) -> Area:
        left = sum(max(0, min(stop, part.stop) - max(start, part.start)) for part in found)
        return Area(start, stop - start, left)

    ends = dict(field.split("=") for field in attributes.read(drive.debugfs("capacity")).split())
    visible, native, factory = (int(ends[name]) for name in ("visible", "native", "factory"))
    spare = area(factory, extents[-1].offset + extents[-1].length)
    return Remains(area(0, visible), area(visible, native), area(native, factory), found, spare)


def write_back(drive: Drive) -> bool:
    """Returns False if a file system may still hold data that is bound for the drive."""
    # During an erase the writes would wait, and the medium cannot be read anyway.
    if not (disk := drive.read("disk")) or drive.read("erase/state") == "running":
        return True
    # A locked drive would fail the writes, which after an unlock could succeed.
    if "locked" in (drive.state, drive.opal_state) and page_cache.is_claimed(disk):
        return False
    page_cache.write_back(disk)
    return True
