# SPDX-License-Identifier: GPL-2.0
"""Changing a drive's faults: all that were asked for, or none."""

from collections.abc import Sequence
from contextlib import ExitStack

from . import sector_lists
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
    edits = {name: [sector_lists.CLEAR] if clear_first and before[name] else []
             for name in sector_lists.NAMES}
    for name, value in changes:
        if name not in before:
            raise Failure(f"{name!r} is no fault; there are: {', '.join(before)}", Exit.USAGE)
        if name in edits:
            edits[name].append(value)
        else:
            settings.append((name, value))

    writes = [(name, text) for name in edits for text in sector_lists.into_writes(edits[name])]
    # The lists come last. A write is whole or nothing, so the last one needs nothing to go back to.
    undoable = {name for name, _ in (writes[:-1] if keep else writes)}
    old_lists = {name: sector_lists.whole_list(drive, name) for name in undoable}
    with ExitStack() as undo:
        if clear_first:
            for name in before.keys() - edits.keys():
                undo.callback(restore, drive, name, before[name])
            drive.write("clear_faults", "1")
        for name, value in settings:
            undo.callback(restore, drive, name, before[name])
            drive.write(f"faults/{name}", value)
        for name, old_list in old_lists.items():
            undo.callback(sector_lists.restore, drive, name, old_list)
        for name, text in writes:
            drive.write(f"faults/{name}", text)
        if keep:
            undo.pop_all()


def restore(drive: Drive, name: str, wanted: str) -> None:
    if drive.read(f"faults/{name}") != wanted:
        drive.write(f"faults/{name}", wanted)
