# SPDX-License-Identifier: GPL-2.0
"""What the tests of the wipe tools share: a drive that lies, and what a wipe left behind."""

import pytest

from .system import MIB

HIDDEN = 2 * MIB
# How much of the end of the drive each lie leaves; None is all of it.
LEFT_BY = {"skip-all": None, "skip-hidden": HIDDEN, "skip-last": MIB}

every_lie = pytest.mark.parametrize("lie", LEFT_BY)


def lying(drive, lie):
    """Fill the drive, make it lie, and return its data."""
    data = drive.fill()
    if lie == "skip-hidden":
        drive.set_hpa((len(data) - HIDDEN) // 512)
    drive["faults/erase"] = lie
    return data


def assert_lie_went_unseen(drive, lie, data):
    drive.reset()  # This also ends the HPA.
    left = LEFT_BY[lie] or len(data)
    assert drive.state == "disabled"
    assert drive.read() == data[-left:].rjust(len(data), b"\0")


def assert_erased(drive, size=8 * MIB):
    """The drive is blank, and by its own erase rather than by the tool's writes."""
    assert (drive.state, drive["erase/state"]) == ("disabled", "done")
    drive.rescan()
    assert drive.read() == bytes(size)
