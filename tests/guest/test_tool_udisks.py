# SPDX-License-Identifier: GPL-2.0
"""udisks2, over D-Bus."""

import json

import pytest

from support import ata, services
from support.marks import both_hosts
from support.system import wait_for
from support.wiping import assert_erased, assert_lie_went_unseen, every_lie, lying

UDISKS = "org.freedesktop.UDisks2"


@pytest.fixture(scope="module", autouse=True)
def daemons():
    with services.udev(), services.udisks():
        yield


def find(drive):
    """The drive's object path, and the properties of its Drive.Ata interface."""
    def look():
        reply = services.dbus_call(UDISKS, "/org/freedesktop/UDisks2", "GetManagedObjects",
                                   interface="org.freedesktop.DBus.ObjectManager")
        objects = json.loads(reply.stdout)["data"][0]
        block = objects.get(f"/org/freedesktop/UDisks2/block_devices/{drive['disk']}")
        path = block and block[f"{UDISKS}.Block"]["Drive"]["data"]
        if properties := objects.get(path, {}).get(f"{UDISKS}.Drive.Ata"):
            return path, {name: value["data"] for name, value in properties.items()}

    services.settle()
    return wait_for(look, f"udisks to know {drive.dev} as an ATA drive")


def erase(drive, enhanced=False):
    return services.dbus_call(UDISKS, find(drive)[0], "SecurityEraseUnit", "a{sv}", 1, "enhanced",
                              "b", int(enhanced), interface=f"{UDISKS}.Drive.Ata", check=False)


@both_hosts
def test_shows_the_security_properties_and_erases(drive):
    words, properties = drive.identify(), find(drive)[1]
    assert properties["SecurityEraseUnitMinutes"] == 2 * words[89] > 0
    assert properties["SecurityEnhancedEraseUnitMinutes"] == 2 * words[90] > 0
    assert properties["SecurityFrozen"] is False
    drive.fill()
    result = erase(drive)
    assert result.returncode == 0, result.stdout
    assert_erased(drive)


def test_sees_a_freeze_and_refuses(drive):
    find(drive)
    drive.do(ata.FREEZE_LOCK)
    wait_for(lambda: find(drive)[1]["SecurityFrozen"], "udisks to see the freeze")
    assert "Drive is frozen" in erase(drive).stdout


@every_lie
def test_believes_a_drive_that_lies(drive, lie):
    data = lying(drive, lie)
    result = erase(drive, enhanced=True)
    assert result.returncode == 0, result.stdout
    assert_lie_went_unseen(drive, lie, data)


@both_hosts
def test_reports_an_aborted_erase_and_removes_its_password(drive):
    drive["faults/erase"] = "abort"
    assert "SECURITY ERASE UNIT" in erase(drive).stdout
    assert drive.state == "disabled"
