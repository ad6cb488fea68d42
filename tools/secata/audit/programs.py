# SPDX-License-Identifier: GPL-2.0
"""The files that a tool's command names."""

import errno
import hashlib
import os
import stat
from collections.abc import Callable, Iterable

from ..errors import Exit, Failure


def cannot_run(program: str, error: int) -> Failure:
    """`error` is the errno of execve(2), for a file that has been found."""
    cause = os.strerror(error)
    if error == errno.ENOENT:
        cause = "its interpreter is missing, or it has CR LF line ends"
    return Failure(f"cannot run {program}: {cause}", Exit.USAGE)


def hashes(paths: Iterable[str], locate: Callable[[str], str] = str) -> dict[str, str]:
    """The SHA-256 of each path that is a file. The program may be a mere interpreter."""
    found = {}
    for path in paths:
        try:
            about = os.stat(place := locate(path))
            # The files of /proc have no size, and some have no end.
            if stat.S_ISREG(about.st_mode) and about.st_size:
                with open(place, "rb") as file:
                    found[path] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError:
            continue  # Most words of a command name no file.
    return found
