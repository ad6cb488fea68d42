# SPDX-License-Identifier: GPL-2.0
"""A libata disk that is runtime-suspended, and a sanitize while the system is frozen."""

import os
import time
from pathlib import Path

import pytest

from support import ata
from support.ata import USER
from support.drive import DriveUnderTest
from support.marks import on_libata
from support.system import MIB, in_background, load, store, stored, wait_for

pytestmark = pytest.mark.extended


def suspend(drive, with_port):
    """No port may suspend on the debug kernel. lockdep has one class for the PM work of all
    devices, and would see a deadlock in libata the next time that any disk is removed.
    """
    disk = (drive.block / "device").resolve()
    (port,) = (folder for folder in disk.parents if folder.name.startswith("ata"))
    store(disk / "power/autosuspend_delay_ms", 50)
    for device in [disk, port][:1 + with_port]:
        store(device / "power/control", "auto")
        wait_for(lambda: load(device / "power/runtime_status") == "suspended", f"{device} to sleep")


@on_libata
@pytest.mark.parametrize("with_port", [pytest.param(False, marks=pytest.mark.debug), True],
                         ids=["disk", "disk and port"])
@pytest.mark.parametrize("unplug", [DriveUnderTest.power_off, DriveUnderTest.destroy],
                         ids=["power", "rmdir"])
def test_a_suspended_drive_can_be_unplugged(drive, with_port, unplug):
    dev = drive.path
    suspend(drive, with_port)
    in_background(unplug, drive).result(60)
    assert not os.path.exists(dev)


@on_libata
@pytest.mark.parametrize("disturb", [
    lambda drive: None, lambda drive: store(drive.block / "device/power/control", "on"),
    lambda drive: store(drive.block / "device/state", "offline")],
    ids=["asleep", "failed to spin up", "offline"])
def test_so_can_one_that_is_locked(drive, disturb):
    drive.lock(USER)
    suspend(drive, with_port=True)
    disturb(drive)
    in_background(drive.power_off).result(60)
    assert drive["disk"] == ""


@on_libata
@pytest.mark.parametrize("kind", ["power", "hard", "soft"])
def test_a_suspended_drive_can_be_reset(drive, kind):
    data = drive.fill()
    suspend(drive, with_port=True)
    in_background(drive.reset, kind).result(60)
    assert drive.pread() == data


@pytest.mark.parametrize("state", [pytest.param("mem", marks=pytest.mark.debug), "disk"])
def test_a_sanitize_pauses_while_the_system_is_frozen(make_drive, image, state):
    """pm_test freezes the tasks, waits, and thaws them again."""
    frozen_seconds, rate_mb = 3, 2
    drive = make_drive(backing_file=image)
    drive["erase/rate_limit_mb"] = rate_mb
    store("/sys/power/pm_test", "freezer")
    try:
        with stored({delay: frozen_seconds for delay in
                     Path("/sys/module").glob("*/parameters/pm_test_delay")}):
            drive.do(ata.overwrite(0x77777777, passes=16))
            started = time.monotonic()
            store("/sys/power/state", state)
            done_mb = int(drive["erase/sectors_done"]) * 16 * 512 / MIB
            awake_seconds = time.monotonic() - started - frozen_seconds
    finally:
        store("/sys/power/pm_test", "none")
    assert done_mb < (awake_seconds + frozen_seconds / 2) * rate_mb
    drive["erase/rate_limit_mb"] = 0
    drive.await_sanitize()
    assert image.read_bytes() == b"\x77" * (8 * MIB)
