# SPDX-License-Identifier: GPL-2.0
"""Seagate's openSeaChest, on the SCSI generic device that libata gives and on the native disk."""

import os
import re
import shutil
from pathlib import Path

import pytest

from support import ata, services
from support.system import MIB, modprobe, run, wait_for
from support.wiping import assert_erased

pytestmark = [pytest.mark.extended, pytest.mark.uml]

CONFIRM = ("--confirm", "this-will-erase-data")
MTAB = Path("/etc/mtab")
LINKS = Path("/dev/sd")
native = pytest.mark.parametrize("attach", ["block"])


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
    assert {"Model Number: Test Model", "Serial Number: SN-42", "MaxLBA: 16383",
            "ATA Security Information: Supported"} <= {line.strip() for line in shown.splitlines()}


@pytest.mark.parametrize("profile, support", [("acs4", "Not Supported"),
                                              ("sed", "Full Disk Encryption")])
def test_sees_whether_a_drive_encrypts(make_drive, profile, support):
    shown = seachest("Basics", make_drive(profile=profile), "-i").stdout
    assert f"Encryption Support: {support}" in shown


def test_ata_security_erase(drive):
    drive.fill()
    seachest("Erase", drive, "--ataSecureErase", "normal", *CONFIRM)
    assert_erased(drive)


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
    assert drive.identify().sectors == 6 * MIB // 512
    seachest("Configure", drive, "--restoreMaxLBA")
    assert drive.identify().sectors == 8 * MIB // 512


@pytest.fixture
def mount(drive, tmp_path):
    """Mounts file systems. openSeaChest learns of no others, and so cannot unmount the guest's."""
    folders = []

    def mount_one(source, *options):
        folder = tmp_path / str(len(folders))
        folder.mkdir()
        run("mount", *options, source, folder)
        folders.append(folder)
        with MTAB.open("a") as table:
            print(source, folder, "auto rw 0 0", file=table)
        return folder

    real = MTAB.rename(MTAB.with_suffix(".real"))
    yield mount_one
    real.rename(MTAB)
    for folder in filter(os.path.ismount, folders):
        run("umount", folder)


@pytest.fixture
def link(drive):
    """A copy of the link that udev makes. udev stops, so that it cannot disarm the erase."""
    path = LINKS / drive.name
    with services.udev():
        run("udevadm", "trigger", "--settle", drive.path)
        target = path.readlink()
    LINKS.mkdir()
    path.symlink_to(target)
    yield path
    shutil.rmtree(LINKS)


@native
@pytest.mark.parametrize("method", ["--ataSecureErase normal", "--sanitize blockerase --poll"])
def test_an_erase_through_the_link_unmounts_only_that_disk(drive, link, mount, method):
    drive.partition()
    run("mkfs.ext4", "-q", drive.path + "p2")
    own, other = mount(drive.path + "p2"), mount("other", "-t", "tmpfs")
    run("openSeaChest_Erase", "-d", link, *method.split(), *CONFIRM)
    assert_erased(drive)
    assert (own.is_mount(), other.is_mount()) == (False, True)


@native
@pytest.mark.parametrize("efh, options, erase", [
    (False, "normal --ataSecPassType master --ataSecPassword master", "normal"),
    (True, "normal --ataSecPassword user", "normal"),
    (True, "enhanced --ataSecPassword user", "enhanced"),
    # It puts "master" in the byte for "enhanced".
    (True, "normal --ataSecPassType master --ataSecPassword master", None),
    (True, "normal --ataSecPassType master --ataSecPassword user", "enhanced")])
def test_protocol_efh_is_used_on_request_and_has_no_master(make_drive, efh, options, erase):
    drive = make_drive(master_password="master")
    drive["erase/enhanced_fill"] = "ones"
    drive.lock("user")
    LINKS.mkdir()
    try:
        (LINKS / drive.name).symlink_to(drive.path)
        shown = run("openSeaChest_Erase", "-d", LINKS / drive.name, "-v", 3, "--ataSecureErase",
                    *options.split(), *("--ataSATsecurityProtocol", "enable") * efh, *CONFIRM,
                    check=False).stdout
    finally:
        shutil.rmtree(LINKS)
    assert ("Security Protocol Out" in shown) == efh
    if erase:
        assert (drive.state, drive.peek(0)[0]) == ("disabled", 0xFF * (erase == "enhanced"))
    else:
        assert (drive.state, drive["last_abort"]) == ("locked", "wrong-password")


@pytest.mark.parametrize("attach, path, erased, spared", [
    ("block", "/dev/{}", True, False), ("libata", "/dev/{}", True, True),
    ("libata", "/dev/ata-Model_1", True, False), ("libata", "/dev/ata-Test_1", False, True)])
def test_which_paths_cost_every_other_mount(drive, mount, path, erased, spared):
    path = Path(path.format(drive["disk"]))
    other = mount("other", "-t", "tmpfs")
    if not path.exists():
        path.symlink_to(drive.path)
    try:
        run("openSeaChest_Erase", "-d", path, "--ataSecureErase", "normal", *CONFIRM, check=False)
    finally:
        if path.is_symlink():
            path.unlink()
    assert (drive["erase/state"] == "done", other.is_mount()) == (erased, spared)
