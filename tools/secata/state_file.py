# SPDX-License-Identifier: GPL-2.0
"""What an image's state file says of its drive. Documentation/state-file.md has the format."""

import hmac
import os
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

# The magic number, the version and the length.
HEADER = struct.Struct("<8sII")
MAGIC = b"SECATA\0\0"
SECTION_HEADER = struct.Struct("<4sI")
# The three sizes, the master password's salt, hash and identifier, and the security byte.
FIELDS = struct.Struct("<96x3Q48x16s32sHB")
MAX_BYTES = 1 << 20
LEVELS = {1: "high", 2: "maximum"}


class SavedDrive(NamedTuple):
    level: str | None  # None while it has no user password.
    has_dco: bool
    has_hpa: bool
    master_salt: bytes
    master_hash: bytes
    master_id: int

    def has_master_password(self, password: bytes) -> bool:
        return hmac.digest(self.master_salt, password, "sha256") == self.master_hash


def beside(image: str) -> Path:
    return Path(os.path.realpath(image) + ".secata")


def load(image: str) -> SavedDrive | None:
    """None if there is no state file, or one so damaged that the module will refuse it."""
    path = beside(image)
    if not path.is_file():
        return None
    with open(path, "rb") as file:
        data = file.read(MAX_BYTES)
    summed, checksum = data[:-4], int.from_bytes(data[-4:], "little")
    if not summed.startswith(MAGIC) or zlib.crc32(summed) != checksum:
        return None
    try:
        factory, native, visible, *master, security = FIELDS.unpack_from(drive_record(summed))
    except struct.error:
        return None
    return SavedDrive(LEVELS.get(security), native < factory, visible < native, *master)


def drive_record(data: bytes) -> bytes:
    """What follows the header in version 1, or the section DRIV of version 2."""
    _, version, _ = HEADER.unpack_from(data)
    offset = HEADER.size
    while version == 2:
        tag, length = SECTION_HEADER.unpack_from(data, offset)
        offset += SECTION_HEADER.size
        if tag == b"DRIV":
            return data[offset:offset + length]
        offset += length
    return data[offset:] if version == 1 else b""
