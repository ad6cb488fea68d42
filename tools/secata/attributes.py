# SPDX-License-Identifier: GPL-2.0
"""Reading and writing the module's files, with its own words for a refusal."""

import os
import re
from pathlib import Path

from .errors import Failure


def read(path: Path) -> str:
    return os.fsdecode(path.read_bytes()).removesuffix("\n")


def write(path: Path, value: str) -> None:
    with open(path, "wb", buffering=0) as attribute, KernelLog() as log:
        try:
            # The module may take a bare newline for the end of an earlier value.
            attribute.write(os.fsencode(value or " ") + b"\n")
        except OSError as error:
            cause = log.last_secata_line() or error.strerror
            raise Failure(f"cannot set {path.name}: {cause}") from error


class KernelLog:
    """The lines that the kernel logs from now on; none where the log is out of reach."""

    def __enter__(self) -> "KernelLog":
        self._fd: int | None = None
        try:
            self._fd = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
        except OSError:
            return self
        os.lseek(self._fd, 0, os.SEEK_END)
        return self

    def __exit__(self, *_: object) -> None:
        if self._fd is not None:
            os.close(self._fd)

    def last_secata_line(self) -> str:
        line = ""
        while self._fd is not None:
            try:
                record = os.read(self._fd, 8192)
            except OSError:
                break
            if match := re.match(rb"[^;]*;(secata.*)", record):
                unescaped = re.sub(rb"\\x(..)", lambda hit: bytes([int(hit[1], 16)]), match[1])
                line = unescaped.decode(errors="replace").removeprefix("secata: ")
        return line
