# SPDX-License-Identifier: GPL-2.0
"""Changing a drive's faults: all that were asked for, or none."""

from collections.abc import Iterable

from .drives import Drive
from .errors import Exit, Failure

HEALTHY = {
    "bad_sectors": "",
    "erase": "none",
    "fail_commands": "",
    "freeze_at_power_on": "0",
    "power_cut_percent": "0",
    "sense": "descriptor",
}


def change(drive: Drive, changes: Iterable[tuple[str, str]], clear_first: bool = False) -> None:
    before = drive.folder("faults")
    try:
        if clear_first:
            restore(drive, HEALTHY)
        for name, value in changes:
            if name not in before:
                raise Failure(f"{name!r} is no fault; there are: {', '.join(before)}", Exit.USAGE)
            drive.write(f"faults/{name}", value)
    except Failure:
        restore(drive, before)
        raise


def restore(drive: Drive, wanted: dict[str, str]) -> None:
    """Make the files in faults/ read as `wanted`."""
    for name, value in wanted.items():
        current = drive.read(f"faults/{name}")
        if current == value:
            continue
        if name == "bad_sectors":
            # This file takes edits, not the list that it shows.
            for sign, ranges in (("-", current), ("+", value)):
                for sectors in filter(None, ranges.split(",")):
                    drive.write("faults/bad_sectors", sign + sectors)
        else:
            drive.write(f"faults/{name}", value)
