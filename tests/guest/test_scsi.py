# SPDX-License-Identifier: GPL-2.0
"""Plain SCSI commands on the native disk. test_twins.py holds libata to the same answers."""

import struct

import pytest

from support import ata, scsi
from support.ata import USER
from support.drive import SECTORS, noise
from support.marks import both_attachments
from support.system import run


def vpd(drive, page):
    reply = drive.scsi(scsi.inquiry(1024, page), read=1024)
    assert reply.ok and reply.data[1] == page
    return reply.data[:4 + int.from_bytes(reply.data[2:4])]


@pytest.mark.debug
def test_inquiry_and_its_pages(make_drive):
    drive = make_drive(model="A model of over 16 letters", serial="SN42")
    data = drive.scsi(scsi.inquiry(36), read=36).data
    assert (data[0], data[8:32]) == (0, b"ATA     A model of over ")
    assert drive.scsi(scsi.inquiry(8), read=36).data[:8] == data[:8]
    assert {0x00, 0x80, 0x83, 0x89, 0xB0, 0xB1} <= set(vpd(drive, 0)[4:])
    for page in vpd(drive, 0)[4:]:
        vpd(drive, page)
    assert vpd(drive, 0x80)[4:].strip() == b"SN42"
    assert struct.pack(">4H", *drive.identify()[108:112]) in vpd(drive, 0x83)
    assert vpd(drive, 0x89)[60:] == drive.do(ata.IDENTIFY).data


@both_attachments
@pytest.mark.parametrize("size_mb, logical, physical, last_10, exponent", [
    (8, 512, 512, SECTORS - 1, 0), (8, 4096, 4096, 2047, 0), (3 << 20, 512, 4096, 0xFFFFFFFF, 3)])
def test_read_capacity(make_drive, size_mb, logical, physical, last_10, exponent):
    drive = make_drive(size_mb=size_mb, sector_size=logical, physical_sector_size=physical)
    assert struct.unpack(">II", drive.scsi(scsi.READ_CAPACITY_10, read=8).data) == (
        last_10, logical)
    assert struct.unpack_from(">QIxB", drive.scsi(scsi.READ_CAPACITY_16, read=32).data) == (
        (size_mb << 20) // logical - 1, logical, exponent)


@pytest.mark.debug
def test_read_and_write(drive):
    for size in (6, 10, 16):
        data = noise(1024, size)
        assert drive.scsi(scsi.write(300, 2, size), data=data).ok
        assert drive.scsi(scsi.read(300, 2, size), read=1024).data == data == drive.peek(300, 2)
    assert drive.scsi(scsi.SYNCHRONIZE_CACHE).ok


@pytest.mark.parametrize("profile, code", [("default", (0xB, 0, 0)), ("acs4", scsi.OUT_OF_RANGE)])
def test_a_read_past_the_end_fails_as_the_drive_says(make_drive, profile, code):
    drive = make_drive(profile)
    assert drive.scsi(scsi.read(SECTORS - 1, 2), read=1024).code == code
    assert drive.scsi(scsi.read(1 << 48, 1, 16), read=512).code == scsi.OUT_OF_RANGE


def test_a_locked_drive_answers_data_protect(drive):
    drive.poke(0, noise(512))
    drive.lock(USER)
    reply = drive.scsi(scsi.read(0, 1), read=512)
    assert (reply.code, reply.data) == (scsi.LOCKED, bytes(512))
    assert drive.scsi(scsi.write(0, 1), data=bytes(512)).code == scsi.LOCKED
    assert drive.scsi(scsi.inquiry(36), read=36).ok


def test_unknown_commands_and_pages_are_illegal(drive):
    assert drive.scsi(b"\x43" + bytes(9)).code == scsi.INVALID_OPCODE
    assert drive.scsi(scsi.inquiry(64, 0xC7), read=64).code == scsi.INVALID_FIELD


@both_attachments
def test_sg3_utils(drive):
    run("sg_turs", "--low", drive.path)
    assert drive.on_libata or "No Sense" in run("sg_requests", drive.path).stdout
    assert "Vendor identification: ATA" in run("sg_inq", drive.path).stdout
    assert f"Number of logical blocks={SECTORS}\n" in run("sg_readcap", "-l", drive.path).stdout
    assert "NAA" in run("sg_vpd", "-p", "di", drive.path).stdout
    assert "secata virtual drive" in run("sg_vpd", "-p", "ai", drive.path).stdout
