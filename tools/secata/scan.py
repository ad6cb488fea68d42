# SPDX-License-Identifier: GPL-2.0
"""Finding the sectors of a medium that hold a text, or anything but zeros."""

import errno
import os
from collections.abc import Iterable, Iterator
from typing import NamedTuple

CHUNK = 1 << 20
# A drive that was filled with the text is stepped over in pieces of about this size.
STRIDE = 16 << 10


class Extent(NamedTuple):
    """A line of the file `extents` in debugfs."""

    offset: int
    length: int
    kind: str


def scan(fd: int, extents: Iterable[Extent], text: bytes | None, sector: int) -> list[range]:
    """The bytes of those sectors, as ranges that are in order and do not touch."""
    found: list[range] = []
    for extent in extents:
        for start, stop in in_extent(fd, extent, text):
            start, stop = start - start % sector, stop + -stop % sector
            if found and start <= found[-1].stop:
                found[-1] = range(found[-1].start, max(stop, found[-1].stop))
            else:
                found.append(range(start, stop))
    return found


def in_extent(fd: int, extent: Extent, text: bytes | None) -> Iterator[tuple[int, int]]:
    offset, end = extent.offset, extent.offset + extent.length
    if extent.kind != "stored":
        if fill_holds(extent.kind, text):
            yield offset, end
        return
    carried = b""
    while offset < end:
        data = carried + os.pread(fd, min(CHUNK, end - offset), offset)
        base = offset - len(carried)
        if base + len(data) == offset:
            raise OSError(errno.EIO, f"it ends at byte {offset}, inside one of its extents")
        offset = base + len(data)
        if text is None:
            yield from not_zeros(data, base)
        else:
            yield from occurrences(data, base, text)
            # The text may go on in the next chunk.
            carried = data[max(0, len(data) - len(text) + 1):]


def fill_holds(kind: str, text: bytes | None) -> bool:
    """Noise comes from an erase, so a text that it spells by chance is nobody's data."""
    if text is None:
        return kind != "zeros"
    if kind == "noise":
        return False
    word = bytes(4) if kind == "zeros" else bytes.fromhex(kind.removeprefix("pattern="))
    return text in word * (len(text) // 4 + 2)


def not_zeros(data: bytes, base: int) -> Iterator[tuple[int, int]]:
    """Halve `data` until each part is all zeros, or is seen to have no blank sector."""
    if data == bytes(len(data)):
        return
    if bytes(512) not in data:
        yield base, base + len(data)
        return
    half = len(data) // 1024 * 512
    yield from not_zeros(data[:half], base)
    yield from not_zeros(data[half:], base + half)


def occurrences(data: bytes, base: int, text: bytes) -> Iterator[tuple[int, int]]:
    """Enough of them to touch every 512-byte sector that any of them touches."""
    repeated = text * (STRIDE // len(text) + 1)
    at = data.find(text)
    while at >= 0:
        stop = base + at + len(repeated if data.startswith(repeated, at) else text)
        yield base + at, stop
        next_sector = stop + -stop % 512
        at = data.find(text, next_sector - base - len(text) + 1)
