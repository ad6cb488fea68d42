# SPDX-License-Identifier: GPL-2.0
"""What an image's state file says of its drive. Documentation/state-file.md has the format."""

import os
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

# The magic number, the version and the length.
HEADER = struct.Struct("<8sII")
MAGIC = b"SECATA\0\0"
SECTION_HEADER = struct.Struct("<4sI")
# The three sizes, the security byte, and the count of power cycles.
FIELDS = struct.Struct("<96x3Q98xB17xQ")
MAX_BYTES = 1 << 20
LEVELS = {1: "high", 2: "maximum"}


class SavedDrive(NamedTuple):
    level: str | None  # None while it has no user password.
    has_dco: bool
    has_hpa: bool
    power_cycles: int
    identify: bytes  # Empty unless it is a clone.


def beside(image: str) -> Path:
    return Path(os.path.realpath(image) + ".secata")


def read(image: str) -> bytes | None:
    """None if there is no state file."""
    path = beside(image)
    if not path.is_file():
        return None
    with open(path, "rb") as file:
        return file.read(MAX_BYTES)


def parse(data: bytes | None) -> SavedDrive | None:
    """None if there is no state file, or one so damaged that the module will refuse it."""
    if data is None:
        return None
    summed, checksum = data[:-4], int.from_bytes(data[-4:], "little")
    if not summed.startswith(MAGIC) or zlib.crc32(summed) != checksum:
        return None
    try:
        found = sections(summed)
        factory, native, visible, security, cycles = FIELDS.unpack_from(found.get(b"DRIV", b""))
    except struct.error:
        return None
    has_dco, has_hpa, identify = native < factory, visible < native, found.get(b"IDFY", b"")
    return SavedDrive(LEVELS.get(security), has_dco, has_hpa, cycles, identify)


def sections(data: bytes) -> dict[bytes, bytes]:
    """The content of each, by its tag. Version 1 starts as DRIV does, and has no tags."""
    _, version, _ = HEADER.unpack_from(data)
    offset = HEADER.size
    found = {b"DRIV": data[offset:]} if version == 1 else {}
    while version == 2 and offset < len(data):
        tag, length = SECTION_HEADER.unpack_from(data, offset)
        offset += SECTION_HEADER.size + length
        found[tag] = data[offset - length:offset]
    return found
