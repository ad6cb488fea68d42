# SPDX-License-Identifier: GPL-2.0
"""Debian's sedutil, unchanged."""

import errno
import re

import pytest

from support.drive import noise, sector_fates
from support.marks import both_attachments, on_libata
from support.opal import PIN, PSID, sedutil
from support.system import KIB, MIB, fails, in_background

PSID_REVERT = "yesIreallywanttoERASEALLmydatausingthePSID"


def locking_flags(drive):
    line = re.search(r"Locked = .*", sedutil(drive, "query").stdout)[0]
    return set(re.findall(r"(\w+) = Y", line)) - {"LockingSupported", "MediaEncrypt"}


@both_attachments
def test_from_the_factory_to_a_pba_and_back(make_drive, tmp_path):
    drive = make_drive("sed")
    data, pba = drive.fill(), noise(150 * KIB, 1)
    (tmp_path / "pba").write_bytes(pba)
    assert locking_flags(drive) == set()
    sedutil(drive, "initialSetup", PIN)
    sedutil(drive, "enableLockingRange", 0, PIN)
    sedutil(drive, "loadPBAimage", PIN, tmp_path / "pba")

    drive.reset()
    assert locking_flags(drive) == {"Locked", "LockingEnabled", "MBREnabled"}
    assert drive.pread(0, len(pba)) == pba
    assert sedutil(drive, "setLockingRange", 0, "rw", "wrong", check=False).returncode == 1
    sedutil(drive, "setLockingRange", 0, "rw", PIN)
    sedutil(drive, "setMBRDone", "on", PIN)
    assert drive.pread() == data

    sedutil(drive, "revertNoErase", PIN)
    assert (drive["opal/state"], drive.pread()) == ("inactive", data)


@both_attachments
@pytest.mark.extended
@pytest.mark.uml
def test_a_range_of_its_own_and_then_the_psid(make_drive):
    drive = make_drive("sed", psid=PSID, opal="unlocked")
    sedutil(drive, "setupLockingRange", 8, 2048, 4096, PIN)
    data = drive.fill()
    sedutil(drive, "enableLockingRange", 8, PIN)
    sedutil(drive, "setLockingRange", 8, "lk", PIN)
    listed = " ".join(sedutil(drive, "listLockingRanges", PIN).stdout.split())
    assert "LR8 Begin 2048 for 4096 RLKEna = Y WLKEna = Y RLocked = Y WLocked = Y" in listed
    with fails(errno.EIO):
        drive.pread(MIB, 4 * KIB)
    assert drive.pread(3 * MIB) == data[3 * MIB:]

    assert sedutil(drive, PSID_REVERT, PSID.lower(), check=False).returncode == 1
    sedutil(drive, PSID_REVERT, PSID)
    assert sector_fates(drive.pread(), data) == {"other"}
    assert (locking_flags(drive), drive["opal/owned"]) == (set(), "0")


@pytest.mark.extended
@pytest.mark.uml
def test_a_pin_that_it_has_hashed(make_drive):
    drive = make_drive("sed", opal="unlocked")
    assert sedutil(drive, "revertTPer", PIN, hashed=True, check=False).returncode == 1
    sedutil(drive, "revertTPer", PIN)
    sedutil(drive, "initialSetup", PIN, hashed=True)
    assert sedutil(drive, "setMBREnable", "off", PIN, check=False).returncode == 1
    sedutil(drive, "setMBREnable", "off", PIN, hashed=True)
    assert drive["opal/mbr"] == "disabled"


@on_libata
@pytest.mark.extended
@pytest.mark.uml
def test_a_read_that_waits_is_aborted_before_sd_would_reset_the_drive(make_drive):
    """Unlike the kernel, sedutil pauses while it waits for a reply, which lets the read in."""
    drive = make_drive("sed", size_mb=24, opal="unlocked", erase_rate="1M")
    reverted = in_background(sedutil, drive, "revertTPer", PIN)
    drive.await_erase("running")
    assert len(drive.pread(0, 4 * KIB)) == 4 * KIB
    assert (reverted.result(60).returncode, drive["last_abort"]) == (0, "changing-key")
