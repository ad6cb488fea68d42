# SPDX-License-Identifier: GPL-2.0
"""What an image's state file says of its drive. Documentation/state-file.md has the format."""

import hmac
import os
import struct
import zlib
from pathlib import Path
from typing import NamedTuple

HEADER = b"SECATA\0\0" + (1).to_bytes(4, "little")
# The three sizes, the master password's salt and hash, and the security byte.
FIELDS = struct.Struct("<112x3Q48x16s32s2xB")
MAX_BYTES = 412 + 16 * 1024
LEVELS = {1: "high", 2: "maximum"}


class SavedDrive(NamedTuple):
    level: str | None  # None while it has no user password.
    has_dco: bool
    has_hpa: bool
    master_salt: bytes
    master_hash: bytes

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
    body, checksum = data[:-4], int.from_bytes(data[-4:], "little")
    if not body.startswith(HEADER) or len(body) < FIELDS.size or zlib.crc32(body) != checksum:
        return None
    factory, native, visible, salt, digest, security = FIELDS.unpack_from(body)
    return SavedDrive(LEVELS.get(security), native < factory, visible < native, salt, digest)
