# SPDX-License-Identifier: GPL-2.0
"""Finding the sectors of a medium that hold a text, or anything but zeros."""

import errno
import os
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

CHUNK = 1 << 20
# A drive that was filled with the text is stepped over in pieces of about this size.
STRIDE = 16 << 10
# This many bytes in a row of a longer text can be recognised, and do not turn up by chance.
PIECE = 16
LEFT_BY_AN_ERASE = {bytes(PIECE), b"\xff" * PIECE}
WORD = 8
SECTOR = 512


class Extent(NamedTuple):
    """A line of the file `extents` in debugfs."""

    offset: int
    length: int
    kind: str


class Pieces:
    """The parts of a long text that show it to be there, when the rest has been overwritten."""

    def __init__(self, text: bytes) -> None:
        starts = range(len(text) - PIECE + 1 if len(text) > PIECE else 0)
        self._pieces = {text[at:at + PIECE] for at in starts} - LEFT_BY_AN_ERASE
        self._words = {int.from_bytes(piece[at:at + WORD], sys.byteorder)
                       for piece in self._pieces for at in range(WORD)}

    def sectors(self, data: bytes, start: int, stop: int) -> Iterator[tuple[int, int]]:
        """The sectors of `data` from `start` to `stop` that a piece touches."""
        if start >= stop or not self._pieces:
            return
        window = data[max(0, start - PIECE + 1):stop + PIECE - 1]
        if stop - start <= STRIDE and not self._holds_one(window):
            return
        if stop - start <= SECTOR:
            yield start, stop
        elif window != bytes(len(window)):
            step = STRIDE if stop - start > STRIDE else SECTOR
            for at in range(start, stop, step):
                yield from self.sectors(data, at, min(stop, at + step))

    def _holds_one(self, window: bytes) -> bool:
        if len(self._pieces) <= PIECE:
            return any(piece in window for piece in self._pieces)
        # Wherever a piece lies, it covers one of the window's words, and a set finds those quickly.
        words = memoryview(window)[:len(window) - len(window) % WORD].cast("Q")
        return not self._words.isdisjoint(words) and any(
            window[at:at + PIECE] in self._pieces
            for index, word in enumerate(words) if word in self._words
            for at in range(max(0, (index - 1) * WORD + 1), index * WORD + 1)
        )


def scan(fd: int, extents: Iterable[Extent], text: bytes | None, sector: int) -> list[range]:
    """The bytes of those sectors, as ranges that are in order and do not touch."""
    found: list[range] = []
    pieces = Pieces(text or b"")
    for extent in extents:
        for start, stop in in_extent(fd, extent, text, pieces):
            start, stop = start - start % sector, stop + -stop % sector
            # The end of a chunk is searched again with the next, so a find may lie further back.
            first = bisect_left(found, start, key=lambda it: it.stop)
            end = bisect_right(found, stop, key=lambda it: it.start)
            if first < end:
                start, stop = min(start, found[first].start), max(stop, found[end - 1].stop)
            found[first:end] = [range(start, stop)]
    return found


def in_extent(
    fd: int, extent: Extent, text: bytes | None, pieces: Pieces
) -> Iterator[tuple[int, int]]:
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
            for start, stop in remains(data, text, pieces):
                yield base + start, base + stop
            # The text may go on in the next chunk, which must start on a sector.
            carried = data[max(0, (len(data) - len(text) + 1) // SECTOR * SECTOR):]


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


def remains(data: bytes, text: bytes, pieces: Pieces) -> Iterator[tuple[int, int]]:
    """Whole copies of the text, which are quick to find, and its pieces in between them."""
    searched = 0
    for start, stop in occurrences(data, text):
        yield from pieces.sectors(data, searched, start - start % SECTOR)
        yield start, stop
        searched = stop + -stop % SECTOR
    yield from pieces.sectors(data, searched, len(data))


def occurrences(data: bytes, text: bytes) -> Iterator[tuple[int, int]]:
    """Enough of them to touch every 512-byte sector that any of them touches."""
    repeated = text * (STRIDE // len(text) + 1)
    at = data.find(text)
    while at >= 0:
        stop = at + len(repeated if data.startswith(repeated, at) else text)
        yield at, stop
        next_sector = stop + -stop % SECTOR
        at = data.find(text, next_sector - len(text) + 1)
