# SPDX-License-Identifier: GPL-2.0
"""IDENTIFY blocks in bytes: alone, in VPD page 89h, or in a libatasmart blob."""

import struct
from collections.abc import Iterator

from .block import BLOCK_BYTES, FoundDevice, cut_short, is_sealed, sighting_of, swapped

# The page's code and length, which follow the device type.
VPD_HEADER = b"\x89\x02\x38"
VPD_OFFSET = 60
VPD_BYTES = VPD_OFFSET + BLOCK_BYTES
BLOB_RECORD = struct.Struct(">4sI")
BLOB_TAGS = (b"IDFY", b"SMST", b"SMDT", b"SMTH")


def find_devices(data: bytes) -> list[FoundDevice]:
    for order in (data, swapped(data)):
        if order[1:4] == VPD_HEADER:
            pages = range(0, len(order), VPD_BYTES)
            return labelled(
                order[at + VPD_OFFSET:at + VPD_BYTES]
                for at in pages
                if order.startswith(VPD_HEADER, at + 1)
            )
        if order[:4] in BLOB_TAGS and 0 in order[4:5]:
            return labelled(blob_blocks(order))
    # An editor or a shell may have ended the file with a line end.
    if data[BLOCK_BYTES:] in (b"\n", b"\r\n"):
        data = data[:BLOCK_BYTES]
    blocks = [data[at:at + BLOCK_BYTES] for at in range(0, len(data), BLOCK_BYTES)]
    if len(blocks) > 1 and len(data) % BLOCK_BYTES and not is_sealed(blocks[0]):
        blocks = [data]
    if not blocks or not (first := sighting_of(blocks[0])):
        return []
    return [first, *filter(None, map(sighting_of, blocks[1:]))]


def labelled(blocks: Iterator[bytes]) -> list[FoundDevice]:
    """These are known to be IDENTIFY data, however little of them is left."""
    found = []
    for block in blocks:
        if seen := sighting_of(block):
            found.append(seen)
        elif len(block) < BLOCK_BYTES:
            found.append(FoundDevice("", "", error=cut_short(len(block))))
    return found


def blob_blocks(blob: bytes) -> Iterator[bytes]:
    offset = 0
    while offset + BLOB_RECORD.size <= len(blob):
        tag, length = BLOB_RECORD.unpack_from(blob, offset)
        offset += BLOB_RECORD.size
        if tag == b"IDFY":
            yield blob[offset:offset + length]
        offset += length
