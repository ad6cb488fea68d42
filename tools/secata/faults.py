# SPDX-License-Identifier: GPL-2.0
"""Changing a drive's faults: all that were asked for, or none."""

from collections.abc import Sequence
from contextlib import ExitStack

from . import bad_sectors
from .drives import Drive
from .errors import Exit, Failure

Changes = Sequence[tuple[str, str]]


def set_faults(drive: Drive, **faults: str | int) -> None:
    """Set the files of these names in the drive's faults folder: all of them, or none."""
    change(drive, [(name, str(value)) for name, value in faults.items()])


def clear_faults(drive: Drive) -> None:
    change(drive, [], clear_first=True)


def change(drive: Drive, changes: Changes, clear_first: bool = False, keep: bool = True) -> None:
    """Without `keep` the module only judges the changes, and they are undone."""
    if not (changes or clear_first):
        return
    before = drive.folder("faults")
    settings: list[tuple[str, str]] = []
    edits: list[str] = []
    if clear_first and before["bad_sectors"]:
        edits.append(bad_sectors.CLEAR)
    for name, value in changes:
        if name not in before:
            raise Failure(f"{name!r} is no fault; there are: {', '.join(before)}", Exit.USAGE)
        if name == "bad_sectors":
            edits.append(value)
        else:
            settings.append((name, value))

    # The bad sectors come last. One write is whole or nothing, and so needs no list to go back to.
    writes = bad_sectors.into_writes(edits)
    old_list = bad_sectors.whole_list(drive) if len(writes) > (1 if keep else 0) else None
    with ExitStack() as undo:
        if clear_first:
            for name in before.keys() - {"bad_sectors"}:
                undo.callback(restore, drive, name, before[name])
            drive.write("clear_faults", "1")
        for name, value in settings:
            undo.callback(restore, drive, name, before[name])
            drive.write(f"faults/{name}", value)
        if old_list is not None:
            undo.callback(bad_sectors.restore, drive, old_list)
        for text in writes:
            drive.write(bad_sectors.FILE, text)
        if keep:
            undo.pop_all()


def restore(drive: Drive, name: str, wanted: str) -> None:
    if drive.read(f"faults/{name}") != wanted:
        drive.write(f"faults/{name}", wanted)
