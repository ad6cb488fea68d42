# SPDX-License-Identifier: GPL-2.0
"""Filling a disk, erasing it against the clock, and checking what is left."""

import fcntl
import mmap
import os
import random
import struct
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from secata import ata, drives

MIB = 1 << 20
BLKZEROOUT = 0x127F
PASSWORD = b"bench"
NOISE = random.Random(0).randbytes(MIB)


@contextmanager
def opened(disk: str) -> Iterator[int]:
    fd = os.open(disk, os.O_RDWR | os.O_DIRECT)
    try:
        yield fd
    finally:
        os.close(fd)


def in_order(size_mb: int) -> range:
    return range(0, size_mb * MIB, MIB)


def fill(disk: str, offsets: Iterable[int], length: int = MIB) -> None:
    with opened(disk) as fd, mmap.mmap(-1, length) as buffer:
        buffer.write(NOISE[:length])
        for offset in offsets:
            if os.pwrite(fd, buffer, offset) != length:
                raise OSError(f"short write to {disk} at byte {offset}")
        os.fsync(fd)


def check(disk: str, offsets: Iterable[int], expected: bytes = bytes(MIB)) -> None:
    with opened(disk) as fd, mmap.mmap(-1, MIB) as buffer:
        for offset in offsets:
            if os.preadv(fd, [buffer], offset) != MIB or not expected.startswith(buffer):
                raise SystemExit(f"{disk} holds the wrong data in the MiB at byte {offset}")


class Eraser(ata.AtaPort):
    def erase_seconds(self) -> float:
        self.set_user_password(PASSWORD, maximum=False)
        block = (bytes(2) + PASSWORD).ljust(ata.BLOCK_BYTES, b"\0")
        self._send("SECURITY ERASE PREPARE", 0xF3)
        started = time.perf_counter()
        self._send("SECURITY ERASE UNIT", 0xF4, ata.DATA_OUT, block=block)
        return time.perf_counter() - started


def erase_unit_seconds(disk: str, workers: int = 0) -> float:
    drive = drives.find(disk)
    drive.write("erase/workers", str(workers))
    with opened(disk) as fd:
        return Eraser(drive, fd).erase_seconds()


def zero_out_seconds(disk: str, size_mb: int) -> float:
    """What `blkdiscard -z` and a flush do, less the time to start a program."""
    with opened(disk) as fd:
        started = time.perf_counter()
        fcntl.ioctl(fd, BLKZEROOUT, struct.pack("QQ", 0, size_mb * MIB))
        os.fsync(fd)
        return time.perf_counter() - started
