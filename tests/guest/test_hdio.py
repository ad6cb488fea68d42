# SPDX-License-Identifier: GPL-2.0
"""The HDIO_ ioctls that older clients use, on both attachments."""

import errno
import fcntl

import pytest

from support import ata, sgio
from support.ata import USER
from support.hdio import DRIVE_CMD, DRIVE_TASK, GET_IDENTITY
from support.marks import both_and_debug_native
from support.system import fails, opened, without_capability

pytestmark = both_and_debug_native


@pytest.fixture
def fd(drive):
    with opened(drive.path) as fd:
        yield fd


def call(fd, request, argument):
    argument = bytearray(argument)
    fcntl.ioctl(fd, request, argument)
    return bytes(argument)


def test_get_identity_has_its_strings_in_reading_order(drive, fd):
    identity, words = call(fd, GET_IDENTITY, 512), drive.identify()
    for first, length in [(10, 10), (23, 4), (27, 20)]:
        text = identity[2 * first:2 * (first + length)]
        assert text.strip(b" \0").decode() == words.text(first, length)
    assert ata.Words(identity)[60:62] == words[60:62]


@pytest.mark.series
def test_drive_cmd_reads_data_and_registers(drive, fd):
    assert call(fd, DRIVE_CMD, b"\xec\0\0\x01" + bytes(512))[4:] == drive.do(ata.IDENTIFY).data
    assert call(fd, DRIVE_CMD, b"\xe5\0\0\0")[:3] == b"\x50\x00\xff"
    smart = call(fd, DRIVE_CMD, b"\xb0\0\xd1\x01" + bytes(512))[4:]
    assert smart == drive.do(ata.smart(0xD1, read=512)).data


def test_drive_task_returns_the_registers(fd):
    registers = call(fd, DRIVE_TASK, b"\xb0\xda\0\0\x4f\xc2\0")
    assert registers[:2] + registers[4:6] == b"\x50\x00\x4f\xc2"


def test_an_abort_is_eio(drive, fd):
    drive.lock(USER)
    for request, length in [(DRIVE_CMD, 4), (DRIVE_TASK, 7)]:
        with fails(errno.EIO):
            call(fd, request, b"\xf5".ljust(length, b"\0"))
    assert drive.state == "locked"
    assert sum("cmd=f5 " in line and "reason=locked " in line for line in drive.commands()) == 2


@pytest.mark.parametrize("capability", [17, 21], ids=["CAP_SYS_RAWIO", "CAP_SYS_ADMIN"])
def test_a_command_needs_both_capabilities(drive, fd, capability):
    with without_capability(capability):
        for request, length in [(DRIVE_CMD, 4), (DRIVE_TASK, 7)]:
            with fails(errno.EACCES):
                call(fd, request, b"\xf5".ljust(length, b"\0"))
    assert drive.state == "disabled"


def test_bad_pointers(drive, fd):
    for request in (GET_IDENTITY, DRIVE_CMD, DRIVE_TASK):
        with fails(errno.EFAULT):
            sgio.ioctl(fd, request, 0x10)
    if not drive.on_libata:  # hdparm sends this to wait for the drive; libata gives EINVAL.
        sgio.ioctl(fd, DRIVE_CMD, None)
