# SPDX-License-Identifier: GPL-2.0
"""From a dump of a real drive, in any form that people have, to its IDENTIFY block.

Documentation/clones.md is the manual. Each reader reports the devices that it sees, and this
file chooses among them.
"""

import os
import re
import stat
import sys
from typing import NamedTuple

from ..errors import Failure
from . import binary, block
from .block import FoundDevice
from .hex_text import HexText
from .security import Security, security_of

MAX_BYTES = 1 << 20
ADVICE = "'hdparm --Istdout DISK' or 'smartctl -r ioctl,2 -i DISK' prints it"
NVME_TEXT = (
    r"(?i)NVMe Version:|NVM Express|NVMe Identify Controller|Total NVM Capacity|\(NVMe Log"
    r"|PCI Vendor(/Subsystem)? ID:|\bsubnqn\b|/dev/nvme\d|\"nvme_\w+\":"
)
ATAPI_TEXT = r"(?i)\bATAPI (CD|DVD)|Packet Interface Devices|IDENTIFY PACKET DEVICE (response|ATA)"
SMARTCTL_TEXT = r"(?i)smartctl|START OF [A-Z ]{1,20} SECTION|Device Model:"
# Shorter runs of hex digits turn up in any text.
FEWEST_HEX_BYTES = 14


class Dump(NamedTuple):
    block: bytes
    security: Security
    remarks: tuple[str, ...]


def load(source: str | os.PathLike[str] | bytes, resized: bool = False) -> Dump:
    """`source` is a path, "-" for standard input, or the dump itself.

    If the drive is to be `resized`, the dump's own size does not matter.
    """
    if isinstance(source, bytes):
        name = "the dump"
    else:
        name = "standard input" if source == "-" else os.fspath(source)
        name = name if name.isprintable() and name else repr(name)
    try:
        seen = parse(source if isinstance(source, bytes) else contents(source))
        data = block.resizable(seen.block) if resized else seen.block
        block.check(data)
    except Failure as failure:
        raise Failure(f"{name} {failure}") from None
    remarks = tuple(f"{name}: {remark}" for remark in seen.remarks)
    return Dump(data, security_of(data), remarks)


def contents(path: str | os.PathLike[str]) -> bytes:
    try:
        if path == "-":
            if not sys.stdin:
                return b""
            refuse_device(os.fstat(0))
            return sys.stdin.buffer.read(MAX_BYTES + 1)
        refuse_device(os.stat(path))
        with open(path, "rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise Failure(f"cannot be read: {error.strerror}") from error


def refuse_device(file: os.stat_result) -> None:
    """A read of /dev/sgN would wait for ever, and merely to open a tape drive has effects."""
    if stat.S_ISBLK(file.st_mode):
        raise Failure(f"is a disk, and not a dump of its IDENTIFY data: {ADVICE}")
    is_typed = os.isatty(0) and os.path.samestat(file, os.fstat(0))
    if stat.S_ISCHR(file.st_mode) and not (is_typed or os.path.samestat(file, os.stat(os.devnull))):
        raise Failure(f"is a device, and not a dump of a drive's IDENTIFY data: {ADVICE}")


def parse(data: bytes) -> FoundDevice:
    if len(data) > MAX_BYTES:
        raise Failure("is too large for a dump: it has more than 1 MiB")
    if found := binary.find_devices(data):
        return the_drive(found)
    # They are slow to import, and a binary dump does not need them.
    from . import hdparm_text, paste

    text = paste.clean(data)
    in_hex = HexText(text)
    # The block itself comes first, since it says more than hdparm's words for it.
    if found := in_hex.find_devices() + hdparm_text.find_devices(text):
        return the_drive(found)
    raise Failure(what_else(data, text, in_hex.longest))


def the_drive(found: list[FoundDevice]) -> FoundDevice:
    """The first whole report, if all are of one drive."""
    drives: list[FoundDevice] = []
    for seen in found:
        if seen.error.startswith("fails its checksum"):
            raise Failure(seen.error)  # Its strings may be wrong too.
        if seen.model and not any(is_same_drive(seen, other) for other in drives):
            drives.append(seen)
        if len(drives) > 1:
            both = " and ".join(f"'{drive.model} {drive.serial}'" for drive in drives)
            raise Failure(f"holds several drives, such as {both}: keep only one")
    whole = [seen for seen in found if seen.block]
    if not whole:
        raise Failure((drives or found)[0].error)
    if len({security_of(seen.block) for seen in whole}) > 1:
        remark = "it shows its drive in several security states, and the first counts"
        return whole[0]._replace(remarks=(*whole[0].remarks, remark))
    return whole[0]


def is_same_drive(one: FoundDevice, other: FoundDevice) -> bool:
    def plain(text: str) -> str:
        return text.replace(" ", "").lower()

    def is_blanked(serial: str) -> bool:
        return bool(re.search(r"^\D*$|\*|xxx", plain(serial)))

    if plain(one.model) != plain(other.model):
        return False
    return plain(one.serial) == plain(other.serial) or (
        is_blanked(one.serial) != is_blanked(other.serial)
    )


def what_else(data: bytes, text: str, hex_bytes: int) -> str:
    """Why there is no drive in it."""
    if not text.strip():
        return "is empty"
    if re.search(NVME_TEXT, text):
        return block.NVME
    if re.search(ATAPI_TEXT, text):
        return block.ATAPI
    if "=== ATA IDENTIFY DATA ===" in text.upper():
        return f"is the table of 'smartctl --identify', which secatactl cannot read: {ADVICE}"
    is_table = re.search(r"(?i)DATA START|IDENTIFY.DEVICE (--|ATA)|incoming_data", text)
    if re.search(SMARTCTL_TEXT, text) and not is_table:
        return f"is a report of smartctl, which holds no IDENTIFY data: {ADVICE}"
    if "\0" in text and len(data) < block.BLOCK_BYTES:
        return f"is cut short, or is no dump: it has {len(data)} bytes, and IDENTIFY has 512"
    if hex_bytes % block.BLOCK_BYTES and (hex_bytes >= FEWEST_HEX_BYTES or is_table):
        return (
            f"is cut short, or is edited or no dump: its hex has {hex_bytes} bytes in a row, and"
            " IDENTIFY has 512"
        )
    return f"holds no IDENTIFY data: {ADVICE}"
