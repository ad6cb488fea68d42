# SPDX-License-Identifier: GPL-2.0
"""ATA commands as values. `DriveUnderTest.send` takes one to a drive in ATA PASS-THROUGH."""

import struct
from dataclasses import dataclass, replace

NON_DATA, PIO_IN, PIO_OUT, DMA = 3, 4, 5, 6
ABRT, IDNF, UNC = 0x04, 0x10, 0x40
FACTORY_MASTER = b" " * 32
USER, MASTER, WRONG = "user secret", "master secret", "not the password"
READS_AND_WRITES = {0x20, 0x21, 0x24, 0x25, 0x29, 0xC4, 0xC8,
                    0x30, 0x31, 0x34, 0x35, 0x39, 0x3D, 0xC5, 0xCA, 0xCE}
SMART_KEY = 0xC24F00
SANITIZE_DONE, SANITIZE_RUNNING, SANITIZE_FROZEN, SANITIZE_ANTIFREEZE = (
    0x8000, 0x4000, 0x2000, 0x1000)


@dataclass(frozen=True)
class Command:
    opcode: int
    feature: int = 0
    count: int = 0
    lba: int = 0
    extend: bool = False
    data: bytes = b""
    read: int = 0
    dma: bool = False
    ck_cond: bool = False

    def __repr__(self):
        return f"Command({self.opcode:02x}, {self.feature:x}, {self.count:x}, {self.lba:x})"

    def but(self, **changes):
        return replace(self, **changes)

    def cdb(self, size=16):
        if self.dma:
            protocol = DMA
        else:
            protocol = PIO_OUT if self.data else PIO_IN if self.read else NON_DATA
        flags = self.ck_cond << 5 | (0x0E if self.read else 0x06 if self.data else 0)
        lba, device = self.lba, 0x40
        if not self.extend:
            lba, device = lba & 0xFFFFFF, device | lba >> 24
        low, mid, high, *upper = lba.to_bytes(6, "little")
        if size == 12:
            return bytes([0xA1, protocol << 1, flags, self.feature, self.count, low, mid, high,
                          device, self.opcode, 0, 0])
        return struct.pack(">3B2H9B", 0x85, protocol << 1 | self.extend, flags, self.feature,
                           self.count, upper[0], low, upper[1], mid, upper[2], high, device,
                           self.opcode, 0)


class Words(tuple):
    """A block of 256 little-endian words, such as IDENTIFY's."""

    def __new__(cls, block):
        return super().__new__(cls, struct.unpack("<256H", block))

    def bit(self, word, bit):
        return bool(self[word] >> bit & 1)

    def number(self, first, words):
        return sum(self[first + i] << 16 * i for i in range(words))

    def text(self, first, words):
        return struct.pack(f">{words}H", *self[first:first + words]).decode().strip()

    @property
    def sectors(self):
        return self.number(100, 4) if self.bit(83, 10) else self.number(60, 2)


def _with_password(opcode, password, control, identifier=0):
    password = password.encode() if isinstance(password, str) else password
    block = struct.pack("<H32sH", control, password, identifier).ljust(512, b"\0")
    return Command(opcode, count=1, data=block)


def set_password(password, master=False, maximum=False, identifier=0):
    return _with_password(0xF1, password, master | maximum << 8, identifier)


def unlock(password, master=False):
    return _with_password(0xF2, password, master)


def erase_unit(password, master=False, enhanced=False):
    return _with_password(0xF4, password, master | enhanced << 1)


def disable_password(password, master=False):
    return _with_password(0xF6, password, master)


ERASE_PREPARE = Command(0xF3)
FREEZE_LOCK = Command(0xF5)
IDENTIFY = Command(0xEC, count=1, read=512)
FLUSH = Command(0xE7)
FLUSH_EXT = Command(0xEA, extend=True)
CHECK_POWER_MODE = Command(0xE5, ck_cond=True)
ENABLE_SSP = Command(0xEF, feature=0x10, count=6)
DISABLE_SSP = Command(0xEF, feature=0x90, count=6)


def read(lba, count=1, extend=False, dma=False, sector_size=512):
    opcode = ((0x20, 0x24), (0xC8, 0x25))[dma][extend]
    return Command(opcode, 0, count if extend else count % 256, lba, extend,
                   read=count * sector_size, dma=dma)


def write(lba, data, extend=False, dma=False, sector_size=512):
    opcode = ((0x30, 0x34), (0xCA, 0x35))[dma][extend]
    count = len(data) // sector_size
    return Command(opcode, 0, count if extend else count % 256, lba, extend, data, dma=dma)


def verify(lba, count=1, extend=False):
    return Command(0x42 if extend else 0x40, 0, count, lba, extend)


def trim(*ranges):
    """Each range is (first LBA, sectors)."""
    block = b"".join(struct.pack("<Q", count << 48 | lba) for lba, count in ranges)
    return Command(0x06, 1, 1, extend=True, data=block.ljust(512, b"\0"), dma=True)


def write_same(function, lba, sectors, pattern=0):
    key = struct.pack("<2H2QI", 2, function, lba, sectors, pattern).ljust(512, b"\0")
    return Command(0x3F, count=1, lba=0xE0, extend=True, data=key)


def read_native_max(extend=True):
    return Command(0x27 if extend else 0xF8, extend=extend, ck_cond=True)


def set_max(last_lba, keep=False, extend=True):
    return Command(0x37 if extend else 0xF9, count=int(keep), lba=last_lba, extend=extend)


DCO_RESTORE = Command(0xB1, 0xC0)
DCO_FREEZE = Command(0xB1, 0xC1)
DCO_IDENTIFY = Command(0xB1, 0xC2, count=1, read=512)


def dco_set(identified, last_lba):
    """DCO SET of the block that DCO IDENTIFY gave, with a new last LBA."""
    block = identified[:6] + struct.pack("<Q", last_lba) + identified[14:510] + b"\xa5"
    return Command(0xB1, 0xC3, count=1, data=block + bytes([-sum(block) % 256]))


AMAC_GET_NATIVE = Command(0x78, 0, extend=True, ck_cond=True)
AMAC_FREEZE = Command(0x78, 2, extend=True)


def amac_set(last_lba):
    return Command(0x78, 1, lba=last_lba, extend=True)


def _sanitize(feature, key, count=0):
    return Command(0xB4, feature, count, key, extend=True, ck_cond=True)


SANITIZE_STATUS = _sanitize(0, 0)
CRYPTO_SCRAMBLE = _sanitize(0x11, 0x43727970)
BLOCK_ERASE = _sanitize(0x12, 0x426B4572)
SANITIZE_FREEZE_LOCK = _sanitize(0x20, 0x46724C6B)
SANITIZE_ANTIFREEZE_LOCK = _sanitize(0x40, 0x416E7469)


def overwrite(pattern, passes=1, invert=False):
    return _sanitize(0x14, 0x4F57 << 32 | pattern, passes % 16 | invert << 7)


def smart(feature, log=0, read=0):
    return Command(0xB0, feature, read // 512, SMART_KEY | log, read=read)


def read_log_ext(log, page=0):
    return Command(0x2F, count=1, lba=page << 8 | log, extend=True, read=512)
