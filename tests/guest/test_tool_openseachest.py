# SPDX-License-Identifier: GPL-2.0
"""Seagate's openSeaChest, on the SCSI generic device that libata gives."""

import re

import pytest

from support import ata
from support.system import MIB, modprobe, run, wait_for
from support.wiping import assert_erased, unseen_lie

CONFIRM = ("--confirm", "this-will-erase-data")


@pytest.fixture
def attach():
    modprobe("sg")
    return "libata"


def seachest(tool, drive, *options, check=True):
    generic = wait_for(lambda: list(drive.block.glob("device/scsi_generic/*")), "/dev/sgN")[0]
    return run(f"openSeaChest_{tool}", "--noBanner", "-d", f"/dev/{generic.name}", *options,
               check=check)


def test_identifies(make_drive):
    shown = seachest("Basics", make_drive(model="Test Model", serial="SN-42"), "-i").stdout
    for line in ("Model Number: Test Model", "Serial Number: SN-42", "MaxLBA: 16383",
                 "ATA Security Information: Supported"):
        assert line in shown


def test_ata_security_erase(drive):
    drive.fill()
    seachest("Erase", drive, "--ataSecureErase", "normal", *CONFIRM)
    assert_erased(drive)


def test_believes_a_drive_that_lies(drive):
    with unseen_lie(drive):
        seachest("Erase", drive, "--ataSecureErase", "normal", *CONFIRM)


def test_sanitize_with_progress(drive):
    drive.fill()
    drive["erase/rate_limit_mb"] = 2
    shown = seachest("Erase", drive, "--sanitize", "blockerase", "--poll", *CONFIRM).stdout
    assert any(0 < float(percent) < 100 for percent in re.findall(r"([\d.]+)%", shown)), shown
    assert_erased(drive)


@pytest.mark.parametrize("profile", ["default", "acs4"])
def test_restores_the_maximum_lba(make_drive, profile):
    drive = make_drive(profile)
    if profile == "acs4":
        drive.do(ata.amac_set(6 * MIB // 512 - 1))
    else:
        drive.set_hpa(6 * MIB // 512, keep=True)
    drive.power_off()
    drive.power_on()
    seachest("Configure", drive, "--restoreMaxLBA")
    assert drive.identify().sectors == 8 * MIB // 512
