# SPDX-License-Identifier: GPL-2.0
"""Debian's cryptsetup, unchanged, with the drive's own encryption."""

import errno
import os
from contextlib import contextmanager

import pytest

from support.drive import aligned, noise, sector_fates
from support.marks import both_attachments
from support.opal import PIN, PSID
from support.system import KIB, MIB, fails, opened, run

pytestmark = [both_attachments, pytest.mark.uml]
FAST = ("--pbkdf", "pbkdf2", "--pbkdf-force-iterations", 1000, "--offset", 4096)
# Where the data starts.
OFFSET = 2 * MIB
DATA = noise(MIB)


def cryptsetup(*arguments, typed="", check=True):
    return run("cryptsetup", "--batch-mode", *arguments, input=typed, check=check)


def format_as_luks(device, mode):
    cryptsetup("luksFormat", mode, *FAST, device, typed=f"passphrase\n{PIN}\n")


@contextmanager
def volume(device):
    cryptsetup("open", device, "secata-test", typed="passphrase\n")
    try:
        with opened("/dev/mapper/secata-test", os.O_RDWR | os.O_DIRECT) as fd:
            yield fd
    finally:
        cryptsetup("close", "secata-test")


def write_data(fd):
    with aligned(len(DATA)) as buffer:
        buffer[:] = DATA
        assert os.pwrite(fd, buffer, 0) == len(DATA)


def has_data(fd):
    with aligned(len(DATA)) as buffer:
        return buffer[:os.preadv(fd, [buffer], 0)] == DATA


@pytest.mark.parametrize("mode", [
    "--hw-opal-only", pytest.param("--hw-opal", marks=pytest.mark.extended)])
def test_format_open_close_and_erase(make_drive, mode):
    drive = make_drive("sed")
    format_as_luks(drive.path, mode)
    with volume(drive.path) as fd:
        write_data(fd)
        stored = drive.pread(OFFSET, MIB)
        assert (stored == DATA) == (mode == "--hw-opal-only")
    assert drive["opal/state"] == "locked"
    with fails(errno.EIO):
        drive.pread(OFFSET, 4 * KIB)
    drive.reset()
    with volume(drive.path) as fd:
        assert has_data(fd)

    cryptsetup("luksErase", drive.path, typed=f"{PIN}\n")
    assert sector_fates(drive.pread(OFFSET, MIB), stored) == {"other"}


@pytest.mark.extended
def test_a_partition_and_then_a_factory_reset(make_drive, tmp_path):
    drive = make_drive("sed", psid=PSID)
    data = drive.fill()
    drive.partition()
    partition = drive.path + ("2" if drive.on_libata else "p2")
    format_as_luks(partition, "--hw-opal-only")
    with volume(partition) as fd:
        write_data(fd)
        drive.reset()
        assert drive["opal/state"] == "locked"
    assert drive.pread(MIB, 2 * MIB) == data[MIB:3 * MIB]
    with volume(partition) as fd:
        assert has_data(fd)

    reset = ("luksErase", "--hw-opal-factory-reset", "--key-file", tmp_path / "psid", drive.path)
    (tmp_path / "psid").write_text(PSID[::-1])
    assert "Incorrect OPAL PSID" in cryptsetup(*reset, check=False).stdout
    (tmp_path / "psid").write_text(PSID)
    cryptsetup(*reset)
    assert (drive["opal/state"], drive["opal/owned"]) == ("inactive", "0")
    assert sector_fates(drive.pread(MIB), data[MIB:]) == {"other"}
