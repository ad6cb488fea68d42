# SPDX-License-Identifier: GPL-2.0
"""What the tests of the wipe tools share: a drive that lies, and what a wipe left behind."""

from contextlib import contextmanager

from .system import MIB


@contextmanager
def unseen_lie(drive):
    """The body erases a drive that says "done" and keeps its last MiB."""
    data = drive.fill()
    drive["faults/erase"] = "skip-last"
    yield
    assert drive.state == "disabled"
    assert drive.pread() == data[-MIB:].rjust(len(data), b"\0")


def assert_erased(drive, size=8 * MIB):
    """The drive is blank, and by its own erase rather than by the tool's writes."""
    assert (drive.state, drive["erase/state"]) == ("disabled", "done")
    drive.rescan()
    assert drive.pread() == bytes(size)
