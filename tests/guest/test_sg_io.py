# SPDX-License-Identifier: GPL-2.0
"""SG_IO on the native disk: its forms, its replies, malformed requests and who may send it."""

import ctypes
import errno
import fcntl
import os
import struct

import pytest

from support import ata, hdio, scsi, sgio
from support.ata import USER, WRONG
from support.drive import noise
from support.marks import both_attachments
from support.system import fails, in_background, libc, opened

pytestmark = pytest.mark.debug
SG_GET_VERSION_NUM = 0x2282
CAP_SYS_RAWIO = 17
SET = ata.set_password(USER)
UNMAPPED = 0x10


def test_the_version_is_3(drive):
    with opened(drive.path) as fd:
        assert struct.unpack("i", fcntl.ioctl(fd, SG_GET_VERSION_NUM, bytes(4)))[0] == 30527
        with fails(errno.EINVAL):
            sgio.send(fd, ata.IDENTIFY.cdb(), read=512, interface_id=ord("Q"))


def test_success_has_no_sense(drive):
    reply = drive.send(ata.IDENTIFY)
    assert (reply.status, reply.driver_status, reply.resid, reply.sense) == (0, 0, 0, b"")


def test_ck_cond_returns_the_data_and_the_registers(drive):
    reply = drive.send(ata.IDENTIFY.but(ck_cond=True), timeout_ms=0xFFFFFFFF)
    assert (reply.status, reply.driver_status, reply.code) == (2, 8, (1, 0, 0x1D))
    assert (reply.registers.status, reply.registers.error) == (0x50, 0)
    assert reply.data == drive.do(ata.IDENTIFY).data


def test_an_abort_has_22_bytes_of_descriptor_sense(drive):
    reply = drive.send(ata.unlock(WRONG))
    assert (reply.status, reply.driver_status, len(reply.sense)) == (2, 8, 22)
    assert reply.sense[:12] == bytes.fromhex("720b0000 0000000e 090c0004")
    assert reply.sense[21] == 0x51


def test_sense_is_cut_to_the_room_given(drive):
    assert drive.send(ata.unlock(WRONG), mx_sb_len=4).sense == bytes.fromhex("720b0000")
    assert drive.send(ata.unlock(WRONG), mx_sb_len=0, sbp=None).status == sgio.CHECK_CONDITION


def test_the_forms_in_which_clients_send_a_password(drive):
    for command, size in [(SET, 12), (SET.but(count=0), 16), (SET.but(extend=True), 16)]:
        assert drive.send(command, size).ok
        drive.do(ata.disable_password(USER))


@pytest.mark.series
def test_iovecs_gather_and_scatter(drive):
    def transfer(command, content):
        pieces = [ctypes.create_string_buffer(part, len(part))
                  for part in (content[:5], content[5:700], content[700:])]
        vector = (ctypes.c_size_t * 6)(
            *[field for piece in pieces for field in (ctypes.addressof(piece), len(piece))])
        assert drive.send(command, iovec_count=3, dxferp=ctypes.addressof(vector)).ok
        return b"".join(piece.raw for piece in pieces)

    transfer(ata.write(3, bytes(1024)), noise(1024))
    assert drive.peek(3, 2) == noise(1024)
    assert transfer(ata.read(3, 2), bytes(1024)) == noise(1024)


def with_byte(cdb, index, value):
    return cdb[:index] + bytes([value]) + cdb[index + 1:]


INVALID_FIELD, INVALID_OPCODE, ABORTED = (5, 0x24, 0), (5, 0x20, 0), (0xB, 0, 0)
# The command, the header's fields, and the errno or the sense code that they get.
MALFORMED = {
    "interface": (SET.cdb(), {"interface_id": 0}, errno.EINVAL),
    "no command": (SET.cdb(), {"cmd_len": 0}, errno.EINVAL),
    "short command": (SET.cdb(), {"cmd_len": 10}, INVALID_FIELD),
    "long command": (SET.cdb(), {"cmd_len": 255}, errno.EINVAL),
    "command pointer": (SET.cdb(), {"cmdp": UNMAPPED}, errno.EFAULT),
    "null command": (SET.cdb(), {"cmdp": None}, errno.EFAULT),
    "data pointer": (SET.cdb(), {"dxferp": UNMAPPED}, errno.EFAULT),
    "null data": (SET.cdb(), {"dxferp": None}, errno.EFAULT),
    "no data": (SET.cdb(), {"dxfer_len": 0}, INVALID_FIELD),
    "short block": (SET.cdb(), {"dxfer_len": 511}, INVALID_FIELD),
    "huge length": (SET.cdb(), {"dxfer_len": 0xFFFFFFFF}, errno.EINVAL),
    "wrong direction": (SET.cdb(), {"dxfer_direction": sgio.FROM_DEVICE}, INVALID_FIELD),
    "no direction": (SET.cdb(), {"dxfer_direction": sgio.NO_DATA}, errno.EINVAL),
    "unknown direction": (SET.cdb(), {"dxfer_direction": 7}, errno.EINVAL),
    "iovec pointer": (SET.cdb(), {"iovec_count": 2, "dxferp": UNMAPPED}, errno.EFAULT),
    "too many iovecs": (SET.cdb(), {"iovec_count": 0xFFFF}, errno.EINVAL),
    "reserved protocol": (with_byte(SET.cdb(), 1, 13 << 1), {}, INVALID_FIELD),
    "unknown SCSI opcode": (with_byte(SET.cdb(), 0, 0x8C), {}, INVALID_OPCODE),
    "unknown ATA opcode": (with_byte(SET.cdb(), 14, 0xFF), {}, ABORTED),
    "write longer than its data": (ata.write(0, bytes(1024)).cdb(), {}, INVALID_FIELD),
    "SCSI write longer than its data": (scsi.write(0, 2), {}, INVALID_FIELD),
}


@pytest.mark.series
def test_malformed_requests_fail_and_change_nothing(drive):
    drive.poke(0, noise(1024))
    for name, (cdb, fields, expected) in MALFORMED.items():
        try:
            answer = drive.scsi(cdb, data=SET.data, **fields).code
        except OSError as error:
            answer = error.errno
        assert answer == expected, name
        assert (drive.state, drive.peek(0, 2)) == ("disabled", noise(1024)), name


def test_a_short_password_block_costs_no_attempt(drive):
    drive.lock(USER)
    assert not drive.send(ata.unlock(WRONG), dxfer_len=34).ok
    assert (drive.state, drive.attempts_left) == ("locked", 5)


def test_pointers_that_cannot_be_written_fail(drive):
    with opened(drive.path) as fd, fails(errno.EFAULT):
        sgio.ioctl(fd, sgio.SG_IO, UNMAPPED)
    with fails(errno.EFAULT):
        drive.send(ata.IDENTIFY, dxferp=UNMAPPED)
    with fails(errno.EFAULT):
        drive.send(ata.CHECK_POWER_MODE, sbp=UNMAPPED)


def without_rawio(action):
    """Capabilities belong to a thread, so only this one loses it."""
    def call():
        header, sets = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
        assert libc.capget(header, sets) == 0
        sets[0] &= ~(1 << CAP_SYS_RAWIO)
        assert libc.capset(header, sets) == 0
        return action()

    return in_background(call).result(60)


def test_commands_need_cap_sys_rawio_whatever_the_open_mode(drive):
    with opened(drive.path, os.O_RDWR) as fd:
        for action, number in [
                (lambda: sgio.send(fd, SET.cdb(), data=SET.data), errno.EPERM),
                (lambda: sgio.send(fd, SET.cdb(12), data=SET.data), errno.EPERM),
                (lambda: fcntl.ioctl(fd, hdio.DRIVE_CMD, bytes([0xF5, 0, 0, 0])), errno.EACCES),
                (lambda: fcntl.ioctl(fd, hdio.DRIVE_TASK, bytes([0xF5]) + bytes(6)), errno.EACCES)]:
            with fails(number):
                without_rawio(action)
    assert drive.state == "disabled"
    assert without_rawio(lambda: drive.pread(0, 512)) == bytes(512)


@both_attachments
def test_a_partition_answers_for_the_drive_only_with_cap_sys_rawio(drive):
    drive.partition()
    with opened("/dev/" + drive.partitions()[0]) as fd:
        without_rawio(lambda: fcntl.ioctl(fd, hdio.GETGEO, bytes(16)))
        for action in [lambda: fcntl.ioctl(fd, hdio.GET_IDENTITY, bytes(512)),
                       lambda: fcntl.ioctl(fd, SG_GET_VERSION_NUM, bytes(4)),
                       lambda: sgio.send(fd, ata.IDENTIFY.cdb(), read=512)]:
            action()
            with fails(errno.ENOTTY):
                without_rawio(action)


def test_the_sense_fault_picks_the_format(drive):
    drive.lock(USER)
    drive["faults/sense"] = "fixed"
    assert drive.send(ata.unlock(WRONG)).sense[:8] == bytes.fromhex("f0000b04 5140010a")
    drive["faults/sense"] = "none"
    assert drive.send(ata.unlock(WRONG)).sense == b""
    assert drive.attempts_left == 3
