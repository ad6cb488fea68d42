# SPDX-License-Identifier: GPL-2.0
"""A tool's own root file system: found or unpacked once, and booted for each run."""

import errno
import os
import platform
import shutil
import sys
import tempfile
import textwrap
import weakref
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..errors import Exit, Failure
from . import archive
from .programs import cannot_run

# What Linux starts from an initramfs.
DEFAULT_COMMAND = "/init"
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
MOST_LINKS = 40
BOOT = Path(__file__).with_name("boot.py")


class Root:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        if platform.machine() != "x86_64":
            raise Failure("--root works only on x86-64", Exit.UNAVAILABLE)
        if not (os.path.isdir(path) or os.path.isfile(path)):
            raise Failure(f"--root: {os.fspath(path)!r} is no folder and no file", Exit.USAGE)
        self._scratch = Path(tempfile.mkdtemp(prefix="secata-root-"))
        self.remove = weakref.finalize(self, shutil.rmtree, self._scratch)
        self._tree = Path(path).resolve()
        (self._scratch / "mounts").mkdir()
        if self._tree.is_file():
            self._tree = self._scratch / "tree"
            self._tree.mkdir()
            archive.unpack(Path(path), self._tree)

    def locate(self, path: str) -> str:
        """Where a path of the root is for us. An absolute link starts anew at that root."""
        found: list[str] = []
        rest, links = path.split("/"), 0
        while rest:
            part = rest.pop(0)
            if part == "..":
                del found[-1:]
            elif (place := self._tree.joinpath(*found, part)).is_symlink():
                if (links := links + 1) > MOST_LINKS:
                    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP), path)
                target = os.readlink(place)
                found, rest = [] if target.startswith("/") else found, target.split("/") + rest
            elif part not in ("", "."):
                found.append(part)
        return str(self._tree.joinpath(*found))

    def which(self, name: str) -> str | None:
        paths = [name] if "/" in name else [f"{folder}/{name}" for folder in PATH.split(":")]
        return next((path for path in paths if shutil.which(self.locate(path))), None)

    def top(self) -> str:
        """It shows at a glance if an archive has its system inside a folder."""
        return textwrap.shorten(" ".join(sorted(os.listdir(self._tree))), 80)

    def environment(self, variables: Mapping[str, str]) -> dict[str, str]:
        return {"PATH": PATH, "HOME": "/", **variables}

    @contextmanager
    def booting(self, command: Sequence[str], console: str) -> Iterator[tuple[list[str], int]]:
        """Gives the command that boots the root, and a descriptor that it must inherit.

        The block must start that command. It ends once the tool runs, or fails with the cause.
        """
        ours, theirs = os.pipe()
        with open(ours, "rb") as complaints:
            try:
                boot = [sys.executable, "-IS", str(BOOT), str(theirs)]
                places = [str(self._tree), str(self._scratch / "mounts"), console]
                yield [*boot, *places, self.which(command[0]) or command[0], *command], theirs
            finally:
                os.close(theirs)
            complaint = os.fsdecode(complaints.read())
        if complaint.isdecimal():
            raise cannot_run(command[0], int(complaint))
        if complaint:
            raise Failure(f"--root: {complaint}", Exit.UNAVAILABLE)
