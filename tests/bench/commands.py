# SPDX-License-Identifier: GPL-2.0
"""The commands that erase a disk, against the clock."""

import fcntl
import os
import select
import struct
import time

from secata import ata, drives

from .data import MIB, opened

BLKZEROOUT = 0x127F
PASSWORD = b"bench"
OVERWRITE_KEY = 0x4F57


class Eraser(ata.AtaPort):
    def time_erase_unit(self) -> tuple[float, float]:
        self.set_user_password(PASSWORD, maximum=False)
        block = ata.password_block(0, PASSWORD)
        self._send("SECURITY ERASE PREPARE", 0xF3)
        started = time.perf_counter()
        self._send("SECURITY ERASE UNIT", 0xF4, ata.DATA_OUT, block=block)
        return started, time.perf_counter()

    def overwrite_seconds(self, pattern: int) -> float:
        """From the command until sysfs says that the drive is done."""
        with open(self._drive.sysfs / "erase/state", "rb", buffering=0) as file:
            started = time.perf_counter()
            self._send("OVERWRITE EXT", 0xB4, feature=0x14, count=1,
                       lba=OVERWRITE_KEY << 32 | pattern, extend=True)
            while (state := os.pread(file.fileno(), 64, 0).strip()) == b"running":
                select.select([], [], [file])
            seconds = time.perf_counter() - started
        if state != b"done":
            raise SystemExit(f"the sanitize ended as {state.decode()}")
        return seconds


def time_erase_unit(disk: str, workers: int = 0) -> tuple[float, float]:
    """When the command was sent and when it returned, by perf_counter."""
    drive = drives.find(disk)
    drive.write("erase/workers", str(workers))
    with opened(disk) as fd:
        return Eraser(drive, fd).time_erase_unit()


def erase_unit_seconds(disk: str) -> float:
    started, ended = time_erase_unit(disk)
    return ended - started


def overwrite_seconds(disk: str, pattern: int) -> float:
    with opened(disk) as fd:
        return Eraser(drives.find(disk), fd).overwrite_seconds(pattern)


def zero_out_seconds(disk: str, size_mb: int) -> float:
    """What `blkdiscard -z` and a flush do, less the time to start a program."""
    with opened(disk) as fd:
        started = time.perf_counter()
        fcntl.ioctl(fd, BLKZEROOUT, struct.pack("QQ", 0, size_mb * MIB))
        os.fsync(fd)
        return time.perf_counter() - started


def plain_write_seconds(path: str, mebibyte: bytes) -> float:
    """What `dd bs=1M conv=notrunc,fsync` does to a whole file, less the reading."""
    with open(path, "r+b", buffering=0) as file:
        count = os.path.getsize(path) // MIB
        started = time.perf_counter()
        if sum(file.write(mebibyte) for _ in range(count)) != count * MIB:
            raise OSError(f"short write to {path}")
        os.fsync(file.fileno())
        return time.perf_counter() - started
