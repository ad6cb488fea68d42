# SPDX-License-Identifier: GPL-2.0
"""A drive's lists of faulty sectors, which can be longer than sysfs takes or shows at once."""

import mmap
import os
import re
from collections.abc import Iterable
from contextlib import suppress

from . import attributes
from .drives import Drive
from .errors import Exit, Failure

NAMES = ("bad_sectors", "unwritable_sectors", "stuck_sectors")
CLEAR = "-all"
CUT_SHORT = ",..."
WHITE_SPACE = " \t\n\f\r"  # As the module counts it.
# A write must be shorter than a page, and ends in a newline.
MAX_TEXT = mmap.PAGESIZE - 2


def into_writes(edits: Iterable[str]) -> list[str]:
    """Pack lists of +FIRST-LAST and -FIRST-LAST, in their order, into as few writes as will do."""
    writes: list[str] = []
    for edit in edits:
        items = re.findall(f"[^{WHITE_SPACE},]+", edit)
        if not items:
            return [""]  # The module refuses this, and says why.
        for item in items:
            if writes and len(os.fsencode(joined := f"{writes[-1]},{item}")) <= MAX_TEXT:
                writes[-1] = joined
            else:
                writes.append(item)
    return writes


def whole_list(drive: Drive, name: str) -> str:
    """The ranges as sysfs spells them. Only a list that it cuts short needs debugfs."""
    shown = drive.read(f"faults/{name}")
    if not shown.endswith(CUT_SHORT):
        return shown
    try:
        return attributes.read(drive.debugfs(name))
    except Failure as failure:
        cause = str(failure)
    except OSError as error:
        cause = "reading that needs root" if os.geteuid() else f"{error.filename}: {error.strerror}"
    raise Failure(f"only debugfs has all {describe(drive, name)}, and {cause}", Exit.UNAVAILABLE)


def describe(drive: Drive, name: str) -> str:
    return f"the {name.replace('_', ' ')} of {drive.name}"


def restore(drive: Drive, name: str, wanted: str) -> None:
    """Go back to a list that `whole_list` gave."""
    with suppress(Failure):  # Only a list that has grown can be out of reach now.
        if whole_list(drive, name) == wanted:
            return
    try:
        for text in into_writes([CLEAR, *(f"+{bad}" for bad in wanted.split(",") if bad)]):
            drive.write(f"faults/{name}", text)
    except Failure as failure:
        raise Failure(f"{describe(drive, name)} are half changed: {failure}") from failure
