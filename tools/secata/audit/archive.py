# SPDX-License-Identifier: GPL-2.0
"""Unpacking a tar or an initramfs, with libarchive's programs."""

import subprocess
import tempfile
from pathlib import Path

from ..errors import Exit, Failure
from . import initramfs

# In the folder as the root, a path or a link that starts with / or has .. cannot lead out of it.
EXTRACT = ("bsdtar", "-xpP", "--chroot", "--numeric-owner", "--no-xattrs", "-f", "-", "-C")


def unpack(path: Path, folder: Path) -> None:
    try:
        if is_initramfs(path):
            with tempfile.TemporaryFile(buffering=0) as plain:
                initramfs.decompress(path.read_bytes(), plain)
                plain.seek(0)
                archives = initramfs.archives(plain.read())
            for archive in archives:
                subprocess.run([*EXTRACT, folder], input=archive, capture_output=True, check=True)
        else:
            with open(path, "rb") as file:
                subprocess.run([*EXTRACT, folder], stdin=file, capture_output=True, check=True)
        return
    except subprocess.CalledProcessError as error:
        cause = error.stderr.decode(errors="replace").partition("\n")[0].removeprefix("bsdtar: ")
    except ValueError as error:
        cause = str(error)
    except FileNotFoundError as error:
        raise Failure(f"--root needs {error.filename} to unpack {path}: install libarchive-tools",
                      Exit.UNAVAILABLE) from error
    raise Failure(f"--root: cannot unpack {path}: {cause}", Exit.USAGE)


def is_initramfs(path: Path) -> bool:
    pipe = subprocess.PIPE
    with open(path, "rb") as file, subprocess.Popen(
        ["bsdcat"], stdin=file, stdout=pipe, stderr=pipe
    ) as plain:
        start = plain.stdout.read(len(initramfs.MAGICS[0])) if plain.stdout else b""
        plain.kill()
    return start in initramfs.MAGICS
