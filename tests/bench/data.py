# SPDX-License-Identifier: GPL-2.0
"""Filling a disk, and checking what it holds."""

import mmap
import multiprocessing
import os
import random
from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from . import aio

PAGE = 4096
MIB = 1 << 20
NOISE = random.Random(0).randbytes(MIB)
ZEROS = bytes(MIB)
SPOT_CHECKS = 16


@contextmanager
def opened(disk: str) -> Iterator[int]:
    fd = os.open(disk, os.O_RDWR | os.O_DIRECT)
    try:
        yield fd
    finally:
        os.close(fd)


def in_order(size_mb: int) -> range:
    return range(0, size_mb * MIB, MIB)


def shuffled_pages(size_mb: int) -> Sequence[int]:
    pages = list(range(0, size_mb * MIB, PAGE))
    random.Random(0).shuffle(pages)
    return array("q", pages)


def spots(offsets: Sequence[int]) -> list[int]:
    """A few of the offsets, from the first to the last."""
    return [*offsets[::max(1, len(offsets) // SPOT_CHECKS)], offsets[-1]]


def fill(disk: str, offsets: Sequence[int], length: int = MIB) -> None:
    with opened(disk) as fd, mmap.mmap(-1, length) as buffer:
        buffer.write(NOISE[:length])
        if length == PAGE:
            aio.write_at_each(fd, buffer, offsets)
        elif any(os.pwrite(fd, buffer, offset) != length for offset in offsets):
            raise OSError(f"short write to {disk}")
        os.fsync(fd)


def together(tasks: Iterable[Callable[[], None]]) -> None:
    """Runs each task in a process of its own: filling takes most of the benchmark's time."""
    processes = [multiprocessing.get_context("fork").Process(target=task) for task in tasks]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    if any(process.exitcode for process in processes):
        raise SystemExit("a disk could not be filled")


def check(disk: str, offsets: Iterable[int], expected: bytes, length: int = MIB) -> None:
    with opened(disk) as fd, mmap.mmap(-1, length) as buffer:
        for offset in offsets:
            if os.preadv(fd, [buffer], offset) != length or not expected.startswith(buffer):
                raise SystemExit(f"{disk} holds the wrong data at byte {offset}")
