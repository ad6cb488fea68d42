# SPDX-License-Identifier: GPL-2.0
"""Plain SCSI command blocks."""

import struct

TEST_UNIT_READY = bytes(6)
READ_CAPACITY_10 = b"\x25" + bytes(9)
READ_CAPACITY_16 = struct.pack(">BB8xI2x", 0x9E, 0x10, 32)
SYNCHRONIZE_CACHE = b"\x35" + bytes(9)
REQUEST_SENSE = struct.pack(">B3xBx", 0x03, 18)

INVALID_OPCODE, OUT_OF_RANGE, INVALID_FIELD = (5, 0x20, 0), (5, 0x21, 0), (5, 0x24, 0)
LOCKED = (7, 0x74, 0x71)


def inquiry(length, page=None):
    return struct.pack(">BBBHx", 0x12, page is not None, page or 0, length)


def read(lba, count, size=10):
    return _transfer(0x08, lba, count, size, 0)


def write(lba, count, size=10, fua=False):
    return _transfer(0x0A, lba, count, size, fua << 3)


def _transfer(opcode, lba, count, size, flags):
    if size == 6:
        return struct.pack(">IBx", opcode << 24 | lba, count)
    if size == 10:
        return struct.pack(">BBIxHx", 0x20 | opcode, flags, lba, count)
    return struct.pack(">BBQI2x", 0x80 | opcode, flags, lba, count)
