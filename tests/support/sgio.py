# SPDX-License-Identifier: GPL-2.0
"""The SG_IO ioctl with a version 3 header, and the sense data that comes back."""

import ctypes
import os
from ctypes import c_int, c_ubyte, c_uint, c_ushort, c_void_p
from dataclasses import dataclass

from .system import libc

SG_IO = 0x2285
NO_DATA, TO_DEVICE, FROM_DEVICE = -1, -2, -3
GOOD, CHECK_CONDITION = 0, 2
DID_TIME_OUT = 3
SENSE_ROOM = 64

libc.ioctl.argtypes = [c_int, ctypes.c_ulong, c_void_p]


class Header(ctypes.Structure):
    _fields_ = [
        ("interface_id", c_int), ("dxfer_direction", c_int), ("cmd_len", c_ubyte),
        ("mx_sb_len", c_ubyte), ("iovec_count", c_ushort), ("dxfer_len", c_uint),
        ("dxferp", c_void_p), ("cmdp", c_void_p), ("sbp", c_void_p), ("timeout", c_uint),
        ("flags", c_uint), ("pack_id", c_int), ("usr_ptr", c_void_p), ("status", c_ubyte),
        ("masked_status", c_ubyte), ("msg_status", c_ubyte), ("sb_len_wr", c_ubyte),
        ("host_status", c_ushort), ("driver_status", c_ushort), ("resid", c_int),
        ("duration", c_uint), ("info", c_uint),
    ]


@dataclass(frozen=True)
class Registers:
    status: int
    error: int
    device: int
    count: int
    lba: int
    extend: bool


@dataclass(frozen=True)
class Reply:
    status: int
    host_status: int
    driver_status: int
    resid: int
    sense: bytes
    data: bytes

    def __repr__(self):
        return (f"Reply(status={self.status}, host={self.host_status}, resid={self.resid}, "
                f"sense='{self.sense.hex(' ')}')")

    @property
    def descriptor_sense(self):
        return self.sense[0] & 0x7F == 0x72

    @property
    def code(self):
        """The sense key, ASC and ASCQ, or None without sense data."""
        if not self.sense:
            return None
        if self.descriptor_sense:
            return self.sense[1] & 0xF, self.sense[2], self.sense[3]
        return self.sense[2] & 0xF, self.sense[12], self.sense[13]

    @property
    def registers(self):
        """The ATA registers. Fixed sense has room for their low halves only."""
        s = self.sense
        if not self.descriptor_sense:
            return Registers(s[4], s[3], s[5], s[6], int.from_bytes(s[9:12], "little"),
                             bool(s[8] & 0x80))
        assert s[8:10] == b"\x09\x0c", f"no ATA status descriptor in {self}"
        lba = int.from_bytes(bytes(s[i] for i in (15, 17, 19, 14, 16, 18)), "little")
        return Registers(s[21], s[11], s[20], s[12] << 8 | s[13], lba, bool(s[10] & 1))

    @property
    def ok(self):
        """GOOD, or the sense that only carries the registers of a success."""
        return not self.host_status and (self.status == GOOD or self.code == (1, 0, 0x1D))

    @property
    def aborted(self):
        if self.status != CHECK_CONDITION or self.code != (0xB, 0, 0):
            return False
        return (self.registers.status, self.registers.error) == (0x51, 0x04)


def ioctl(fd, request, address):
    """Unlike fcntl.ioctl, takes any address, and never copies the argument."""
    if libc.ioctl(fd, request, address) < 0:
        number = ctypes.get_errno()
        raise OSError(number, os.strerror(number))


def send(fd, cdb, *, data=b"", read=0, timeout_ms=60_000, **fields):
    """Send `data` or fetch `read` bytes. `fields` overrides the header, for malformed requests."""
    length = len(data) or read
    command = ctypes.create_string_buffer(bytes(cdb), 260)
    buffer = ctypes.create_string_buffer(bytes(data), length)
    sense = ctypes.create_string_buffer(SENSE_ROOM)
    header = Header(
        interface_id=ord("S"), cmd_len=len(cdb), mx_sb_len=SENSE_ROOM, dxfer_len=length,
        dxfer_direction=TO_DEVICE if data else FROM_DEVICE if read else NO_DATA,
        dxferp=ctypes.addressof(buffer) if length else None, cmdp=ctypes.addressof(command),
        sbp=ctypes.addressof(sense), timeout=timeout_ms)
    for name, value in fields.items():
        setattr(header, name, value)
    ioctl(fd, SG_IO, ctypes.addressof(header))
    return Reply(header.status, header.host_status, header.driver_status, header.resid,
                 sense.raw[:header.sb_len_wr], buffer.raw if read else b"")
