# SPDX-License-Identifier: GPL-2.0
"""Unpacking a tar or an initramfs, with libarchive's programs."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import IO

from ..errors import Exit, Failure

# The "newc" format of cpio, which an initramfs has: a magic number, and fields of 8 hex digits.
MAGICS = (b"070701", b"070702")
HEADER_BYTES = 110
FILE_SIZE, NAME_SIZE = slice(54, 62), slice(94, 102)
TRAILER = b"TRAILER!!!\0"
# In the folder as the root, a path or a link that starts with / or has .. cannot lead out of it.
EXTRACT = ("bsdtar", "-xpP", "--chroot", "--numeric-owner", "--no-xattrs", "-f", "-", "-C")


def unpack(path: Path, folder: Path) -> None:
    try:
        with open(path, "rb", buffering=0) as file:
            if starts_as_cpio(file):
                unpack_initramfs(file, 0, folder)
            else:
                run([*EXTRACT, str(folder)], file, 0)
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").partition("\n")[0].partition(": ")[2]
        raise Failure(f"--root: cannot unpack {path}: {cause}", Exit.USAGE) from error
    except FileNotFoundError as error:
        raise Failure(f"--root needs {error.filename} to unpack {path}: install libarchive-tools",
                      Exit.UNAVAILABLE) from error


def run(command: list[str], source: IO[bytes], offset: int, out: IO[bytes] | None = None) -> None:
    source.seek(offset)
    subprocess.run(command, stdin=source, stdout=out, stderr=subprocess.PIPE, check=True)


def starts_as_cpio(file: IO[bytes]) -> bool:
    pipes = subprocess.PIPE
    with subprocess.Popen(["bsdcat"], stdin=file, stdout=pipes, stderr=pipes) as plain:
        start = plain.stdout.read(len(MAGICS[0])) if plain.stdout else b""
        plain.kill()
    return start in MAGICS


def unpack_initramfs(file: IO[bytes], offset: int, folder: Path) -> None:
    """It is a row of archives, such as microcode and then the system. bsdtar reads only one."""
    with tempfile.TemporaryFile(buffering=0) as plain:
        run(["bsdcat"], file, offset, plain)
        offset, size = 0, os.fstat(plain.fileno()).st_size
        while offset < size:
            if offset and os.pread(plain.fileno(), len(MAGICS[0]), offset) not in MAGICS:
                return unpack_initramfs(plain, offset, folder)
            run([*EXTRACT, str(folder)], plain, offset)
            offset = after_archive(plain.fileno(), offset)


def after_archive(fd: int, offset: int) -> int:
    """Where the next thing starts, after the archive at `offset` and the zeros that pad it."""
    name = b""
    while name != TRAILER:
        header = os.pread(fd, HEADER_BYTES + len(TRAILER), offset)
        if not header.startswith(MAGICS):
            raise Failure("--root: the initramfs holds an archive that is no newc cpio", Exit.USAGE)
        name_size, file_size = int(header[NAME_SIZE], 16), int(header[FILE_SIZE], 16)
        name = header[HEADER_BYTES:HEADER_BYTES + name_size]
        offset += padded(HEADER_BYTES + name_size) + padded(file_size)
    while block := os.pread(fd, 1 << 16, offset):
        rest = block.lstrip(b"\0")
        offset += len(block) - len(rest)
        if rest:
            break
    return offset


def padded(size: int) -> int:
    return size + -size % 4
