# SPDX-License-Identifier: GPL-2.0
"""Loading the module with other parameters."""

from contextlib import contextmanager

from secata.drives import SYSFS

from .drive import DriveUnderTest
from .system import run


def unload():
    if SYSFS.exists():
        run("rmmod", "secata")


@contextmanager
def reloaded(*parameters):
    """Gives the drives that the parameters make, then loads the module plainly again."""
    unload()
    try:
        run("modprobe", "secata", *parameters)
        yield [DriveUnderTest(path.name, None) for path in sorted(SYSFS.iterdir())]
    finally:
        unload()
        run("modprobe", "secata")
