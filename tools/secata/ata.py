# SPDX-License-Identifier: GPL-2.0
"""The commands that lead to a starting state, sent through SG_IO as any client would."""

import fcntl
import struct
from array import array
from typing import NamedTuple

from .drives import Drive
from .errors import Failure

SG_IO = 0x2285
SG_IO_HEADER = struct.Struct("iiBBHIPPPIIiPBBBBHHiII0P")
SG_INFO_CHECK = 1
TIMEOUT_MS = 60_000
BLOCK_BYTES = 512
SET_MAX_TRIES = 10
SECURITY_PROTOCOL = struct.Struct(">BBH2xI2x")

# SG_IO's direction, then bytes 1 and 2 of ATA PASS-THROUGH (16): the protocol and the transfer.
NO_DATA = (-1, 3 << 1, 0x00)
DATA_IN = (-3, 4 << 1, 0x0E)
DATA_OUT = (-2, 5 << 1, 0x06)


def password_block(control: int, password: bytes) -> bytes:
    return (struct.pack("<H", control) + password).ljust(BLOCK_BYTES, b"\0")


class Aborted(Failure):
    """The drive has refused a command. `reason` is a value of last_abort in sysfs."""

    def __init__(self, command: str, reason: str) -> None:
        super().__init__(f"the drive refused {command}: {reason}")
        self.reason = reason


class Identity(NamedTuple):
    """IDENTIFY data. An old drive may have anything in the words whose top bits are not 01."""

    words: tuple[int, ...]

    @property
    def has_amac(self) -> bool:
        return self.words[119] & 0xC100 == 0x4100

    @property
    def has_48_bit(self) -> bool:
        return self.words[83] & 0xC400 == 0x4400

    @property
    def has_set_max_freeze(self) -> bool:
        return self.words[83] & 0xC100 == 0x4100

    @property
    def has_write_cache(self) -> bool:
        return self.words[83] & 0xC000 == 0x4000 and bool(self.words[82] & 0x20)


class AtaPort:
    def __init__(self, drive: Drive, fd: int) -> None:
        self._drive = drive
        self._fd = fd

    def set_user_password(self, password: bytes, maximum: bool) -> None:
        block = password_block(maximum << 8, password)
        self._send("SECURITY SET PASSWORD", 0xF1, DATA_OUT, block=block)

    def unlock(self, password: bytes, master: bool = False) -> None:
        self._send("SECURITY UNLOCK", 0xF2, DATA_OUT, block=password_block(master, password))

    def identify(self) -> Identity:
        return Identity(struct.unpack("<256H", self._send("IDENTIFY DEVICE", 0xEC, DATA_IN)))

    def freeze(self) -> None:
        self._send("SECURITY FREEZE LOCK", 0xF5)

    def set_native_sectors(self, sectors: int) -> None:
        """Hide the rest of the drive behind a device configuration overlay."""
        block = bytearray(self._send("DCO IDENTIFY", 0xB1, DATA_IN, feature=0xC2))
        struct.pack_into("<Q", block, 6, sectors - 1)
        block[-1] = -sum(block[:-1]) & 0xFF
        self._send("DCO SET", 0xB1, DATA_OUT, feature=0xC3, block=bytes(block))

    def set_visible_sectors(self, sectors: int) -> None:
        """Hide the rest of the drive for good, by whichever command set it has for that."""
        identity, last = self.identify(), sectors - 1
        if identity.has_amac:
            self._send("SET ACCESSIBLE MAX ADDRESS", 0x78, feature=1, lba=last, extend=True)
            return
        # Any command between the two spoils the pair, and udev and udisks probe each new disk.
        for tries_left in reversed(range(SET_MAX_TRIES)):
            try:
                return self._set_max(last, identity.has_48_bit)
            except Aborted as abort:
                if not tries_left or abort.reason != "out-of-sequence":
                    raise

    def freeze_max(self) -> None:
        """Forbid any change of the visible maximum until the next power-on."""
        if self.identify().has_amac:
            self._send("FREEZE ACCESSIBLE MAX ADDRESS", 0x78, feature=2, extend=True)
        else:
            self._send("SET MAX FREEZE LOCK", 0xF9, feature=4)

    def _set_max(self, last: int, has_48_bit: bool) -> None:
        if has_48_bit:
            self._send("READ NATIVE MAX ADDRESS EXT", 0x27, extend=True)
            self._send("SET MAX ADDRESS EXT", 0x37, count=1, lba=last, extend=True)
        else:
            self._send("READ NATIVE MAX ADDRESS", 0xF8)
            self._send("SET MAX ADDRESS", 0xF9, count=1, lba=last)

    def security_protocol_out(self, protocol: int, com_id: int, data: bytes) -> None:
        """libata takes this and its twin even while it refuses TRUSTED SEND itself."""
        cdb = SECURITY_PROTOCOL.pack(0xB5, protocol, com_id, BLOCK_BYTES)
        self._sg_io("SECURITY PROTOCOL OUT", cdb, DATA_OUT[0], data.ljust(BLOCK_BYTES, b"\0"))

    def security_protocol_in(self, protocol: int, com_id: int) -> bytes:
        cdb = SECURITY_PROTOCOL.pack(0xA2, protocol, com_id, BLOCK_BYTES)
        return self._sg_io("SECURITY PROTOCOL IN", cdb, DATA_IN[0], bytes(BLOCK_BYTES))

    def _send(
        self,
        name: str,
        opcode: int,
        transfer: tuple[int, int, int] = NO_DATA,
        *,
        feature: int = 0,
        count: int = 0,
        lba: int = 0,
        extend: bool = False,
        block: bytes = bytes(BLOCK_BYTES),
    ) -> bytes:
        direction, protocol, flags = transfer
        length = 0 if transfer is NO_DATA else BLOCK_BYTES
        device = 0x40
        if not extend:
            device, lba = device | lba >> 24, lba & 0xFFFFFF
        address = lba.to_bytes(6, "little")
        cdb = [0x85, protocol | extend, flags, 0, feature, 0, 1 if length else count]
        cdb += [address[index] for index in (3, 0, 4, 1, 5, 2)] + [device, opcode, 0]
        return self._sg_io(name, bytes(cdb), direction, block[:length])

    def _sg_io(self, name: str, command: bytes, direction: int, block: bytes) -> bytes:
        data, cdb, sense = (array("B", content) for content in (block, command, bytes(32)))
        pointers = [buffer.buffer_info()[0] for buffer in (data, cdb, sense)]
        request = [ord("S"), direction, len(cdb), len(sense), 0, len(data), *pointers, TIMEOUT_MS]
        header = bytearray(SG_IO_HEADER.pack(*request, *[0] * 12))
        fcntl.ioctl(self._fd, SG_IO, header)
        if SG_IO_HEADER.unpack(header)[-1] & SG_INFO_CHECK:
            raise Aborted(name, self._drive.read("last_abort"))
        return data.tobytes()
