# SPDX-License-Identifier: GPL-2.0
"""Make, inspect and break secata's virtual ATA drives. Documentation/python.md is the manual."""

from .create import create_drive, temporary_drive
from .drives import Drive, every_drive, find
from .errors import Exit, Failure
from .faults import clear_faults, set_faults
from .medium import Area, Remains, verify
from .options import DriveOptions

__all__ = [
    "Area",
    "Drive",
    "DriveOptions",
    "Exit",
    "Failure",
    "Remains",
    "clear_faults",
    "create_drive",
    "every_drive",
    "find",
    "set_faults",
    "temporary_drive",
    "verify",
]
