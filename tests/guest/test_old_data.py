# SPDX-License-Identifier: GPL-2.0
"""The write cache, TRIM and the sectors that take no write, as Linux's own requests meet them.

The model's tests have the rules. These show that each attachment and each storage follows them.
"""

import errno
import json
import os

import pytest

from support.drive import noise
from support.marks import both_attachments
from support.secatactl import secatactl
from support.system import KIB, MIB, fails, opened, run

pytestmark = pytest.mark.debug


@pytest.fixture(params=["ram", "image"])
def full(request, make_drive, image):
    """A drive of 1 MiB, full of noise(MIB)."""
    os.truncate(image, MIB)
    drive = make_drive(size_mb=1, backing_file=image if request.param == "image" else None)
    drive.pwrite(0, noise(MIB), os.O_SYNC)
    return drive


@both_attachments
def test_the_power_undoes_all_but_synced_writes(full):
    full["faults/lose_cache"] = 1
    full.pwrite(0, bytes(4 * KIB), os.O_DSYNC)
    with opened(full.path, os.O_WRONLY) as fd:
        os.pwrite(fd, bytes(4 * KIB), 4 * KIB)
        os.fsync(fd)
        os.pwrite(fd, noise(4 * KIB, 1), 8 * KIB)
        os.sync()
    full.pwrite(64 * KIB, bytes(128 * KIB))
    run("blkdiscard", "-fz", "-o", 512 * KIB, full.path)
    assert full.pread(8 * KIB, 4 * KIB) == noise(4 * KIB, 1)
    assert full.pread(64 * KIB, 128 * KIB) + full.pread(512 * KIB) == bytes(640 * KIB)
    full.reset()
    assert full.pread() == bytes(8 * KIB) + noise(MIB)[8 * KIB:]


@pytest.mark.parametrize("fault, value", [("lose_cache", 1), ("trim", "unmap")])
def test_the_native_disks_page_cache_does_not_hide_what_has_come_back(drive, fault, value):
    data = drive.fill()
    drive[f"faults/{fault}"] = value
    run("blkdiscard", "-f" if fault == "trim" else "-fz", drive.path)
    with opened(drive.path) as fd:
        assert os.pread(fd, 512, 0) == bytes(512)
        drive.reset()
        assert os.pread(fd, 512, 0) == data[:512]


@both_attachments
def test_a_discard_keeps_the_data_and_zeroing_does_not(full):
    for fault, shown in [("ignore", noise(MIB)), ("unmap", bytes(MIB))]:
        full["faults/trim"] = fault
        run("blkdiscard", "-f", full.path)
        assert full.pread() == shown
    # The first zeroing may not unmap, and the second may.
    run("blkdiscard", "-fz", "-l", 64 * KIB, full.path)
    if not full.on_libata:
        run("fallocate", "--punch-hole", "-l", 64 * KIB, full.path)
    full.reset()
    assert full.pread() == bytes(64 * KIB) + noise(MIB)[64 * KIB:]


@both_attachments
def test_writes_fail_or_pass_and_the_old_data_stays(full):
    full["faults/stuck_sectors"], full["faults/unwritable_sectors"] = "+8-15", "+32"
    full.pwrite(0, bytes(12 * KIB))
    with fails(errno.EIO):
        full.pwrite(12 * KIB, bytes(8 * KIB))
    assert full["last_abort"] == "unwritable-sector"
    old = noise(MIB)
    assert full.pread() == bytes(4 * KIB) + old[4 * KIB:8 * KIB] + bytes(8 * KIB) + old[16 * KIB:]


def test_secatactl_changes_all_the_lists_or_none(drive):
    def lists():
        faults = json.loads(secatactl("fault", "--json", drive.name))
        return [faults[f"{name}_sectors"] for name in ("bad", "unwritable", "stuck")]

    secatactl("fault", drive.name, "stuck-sectors=+3", "unwritable_sectors=+2", "bad_sectors=+1")
    assert lists() == ["1-1", "2-2", "3-3"]
    secatactl("fault", "--clear", drive.name, "unwritable_sectors=+7", "stuck_sectors=x", status=1)
    assert lists() == ["1-1", "2-2", "3-3"]
    secatactl("fault", "--clear", drive.name)
    assert lists() == ["", "", ""]
