# SPDX-License-Identifier: GPL-2.0
"""What the tests of the wipe tools share."""

from .system import MIB


def assert_erased(drive, size=8 * MIB):
    """The drive is blank, and by its own erase rather than by the tool's writes."""
    assert (drive.state, drive["erase/state"]) == ("disabled", "done")
    drive.rescan()
    assert drive.pread() == bytes(size)
