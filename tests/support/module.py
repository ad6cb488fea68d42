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
def unloaded():
    """Afterwards the module is loaded plainly again."""
    unload()
    try:
        yield
    finally:
        unload()
        run("modprobe", "secata")


@contextmanager
def reloaded(*parameters):
    """Gives the drives that the parameters make."""
    with unloaded():
        run("modprobe", "secata", *parameters)
        yield [DriveUnderTest(path.name, None) for path in sorted(SYSFS.iterdir())]
