# SPDX-License-Identifier: GPL-2.0
"""The partition table of a master boot record."""

import struct
from argparse import ArgumentTypeError
from collections.abc import Sequence

from . import values

TABLE_OFFSET = 446
ENTRIES = 4
# The status, the first sector as CHS, the type, the last sector as CHS, the start and the length.
ENTRY = struct.Struct("<B3sB3sII")
USE_LBA = b"\xfe\xff\xff"
LINUX = 0x83
SIGNATURE = b"\x55\xaa"


def partitions(text: str) -> list[range]:
    """The ranges of sectors in `text`, if the table can hold them."""
    found = values.ranges(text)
    if len(found) > ENTRIES:
        raise ArgumentTypeError(f"an MBR holds {ENTRIES} partitions, and this is {len(found)}")
    if found[0].start == 0 or found[-1].stop > 1 << 32:
        raise ArgumentTypeError(f"an MBR's partitions lie in the sectors 1-{(1 << 32) - 1}")
    return found


def table(sectors: Sequence[range]) -> bytes:
    """What goes at TABLE_OFFSET."""
    entries = (ENTRY.pack(0, USE_LBA, LINUX, USE_LBA, it.start, len(it)) for it in sectors)
    return b"".join(entries).ljust(ENTRIES * ENTRY.size, b"\0") + SIGNATURE
