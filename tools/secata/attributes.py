# SPDX-License-Identifier: GPL-2.0
"""Reading and writing the module's files, with its own words for a refusal."""

import os
from contextlib import suppress
from pathlib import Path

from .errors import Failure


def read(path: Path) -> str:
    with open(path, "rb", buffering=0) as attribute:
        return os.fsdecode(attribute.read()).removesuffix("\n")


def write(path: Path, value: str) -> None:
    with open(path, "wb", buffering=0) as attribute:
        try:
            # The module may take a bare newline for the end of an earlier value.
            attribute.write(os.fsencode(value or " ") + b"\n")
        except OSError as error:
            cause = last_error(path) or error.strerror
            raise Failure(f"cannot set {path.name}: {cause}") from error


def last_error(path: Path) -> str | None:
    """Why the module refused a write to `path`, unless it has since refused one to another file."""
    # One last_error serves a drive's folder and the folders in it.
    for folder in path.parents[:2]:
        with suppress(OSError):
            file, _, cause = read(folder / "last_error").partition(": ")
            return cause if file == path.name else None
    return None
