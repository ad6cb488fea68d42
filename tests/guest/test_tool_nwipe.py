# SPDX-License-Identifier: GPL-2.0
"""nwipe, which overwrites with ordinary writes and looks for hidden areas."""

import errno

import pytest

from support import ata
from support.marks import both_attachments
from support.system import MIB, fails, run

pytestmark = [pytest.mark.extended, pytest.mark.uml]


def nwipe(drive, method, check=True):
    assert drive["disk"], "with no disk named, --autonuke would wipe them all"
    return run("nwipe", "--autonuke", "--nogui", "--PDFreportpath=noPDF", "--verify=last",
               f"--method={method}", drive.path, check=check)


@both_attachments
def test_finds_the_hpa_and_the_dco_then_wipes_and_verifies(drive):
    data = drive.fill()
    drive.set_dco(7 * MIB // 512)
    drive.set_hpa(6 * MIB // 512, keep=True)
    drive.power_off()
    drive.power_on()

    log = nwipe(drive, "zero").stdout
    assert f"HPA values {6 * MIB // 512} / {7 * MIB // 512}" in log
    assert f"DCO Real max sectors reported as {8 * MIB // 512}" in log
    assert "HIDDEN SECTORS DETECTED" in log
    assert f"Verified that {drive.path} is empty." in log, log
    assert drive.pread() == bytes(6 * MIB)
    drive.set_hpa(7 * MIB // 512)
    assert drive.do(ata.read(6 * MIB // 512)).data == data[6 * MIB:][:512]


def test_verify_zero_catches_a_drive_that_lied(drive):
    drive.fill()
    drive["faults/erase"] = "skip-last"
    drive.erase(ata.FACTORY_MASTER, master=True)
    result = nwipe(drive, "verify_zero", check=False)
    assert result.returncode and "FAILED" in result.stdout, result.stdout
    assert "No hidden sectors" in result.stdout


def test_it_verifies_a_small_drive_from_the_page_cache(make_drive):
    drive = make_drive(physical_sector_size=4096, fill="x", faults={"fail_commands": "25"})
    assert "| Erased |" in nwipe(drive, "zero").stdout
    with fails(errno.EIO):
        drive.pread(0, 4096)
