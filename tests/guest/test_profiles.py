# SPDX-License-Identifier: GPL-2.0
"""Each profile as the clients see it, at its full size."""

import re

import pytest

from support import ata
from support.ata import USER
from support.drive import PROFILES, noise

SECTORS = {name: sectors for name, (_, sectors) in PROFILES.items()}
MODELS = {name: model for name, (model, _) in PROFILES.items()}
SATA = PROFILES.keys() - {"t7k500", "40gn"}
COMPLAINT = re.compile(r"bad/missing|questionable|failed|invalid|incorrect|warning|unknown",
                       re.IGNORECASE)
# Legends, a word that the standard has retired, and AMAC's bit, for which hdparm has no name.
NO_COMPLAINT = re.compile(r"prefailure warning| 0  Command failed due to ICRC error"
                          r"|buffer size  = unknown|unknown 119\[8\]")


@pytest.fixture
def drive(make_drive, profile):
    return make_drive(profile, size_mb=0)


@pytest.mark.parametrize("profile", PROFILES)
def test_the_clients_have_no_complaint(drive, profile):
    model = MODELS[profile]
    assert (drive["model"], drive.size) == (model, SECTORS[profile] * 512)
    shown = drive.hdparm("-I").stdout
    assert model in shown and "Checksum: correct" in shown and "\nSecurity:" in shown
    assert re.search(rf"user addressable sectors: +{SECTORS[profile]}\n", shown)
    assert "Power Management feature set" in shown
    assert ("FLUSH_CACHE_EXT" in shown) == (profile != "40gn")
    assert ("42min for SECURITY ERASE UNIT" in shown) == (profile == "5k160")
    assert not COMPLAINT.search(NO_COMPLAINT.sub("", shown))

    shown = drive.smartctl("-x").stdout
    assert model in shown and "test result: PASSED" in shown and "[SEC1]" in shown
    assert ("SATA Version is" in shown) == (profile in SATA - {"5k160"})
    assert not COMPLAINT.search(NO_COMPLAINT.sub("", shown))


@pytest.mark.parametrize("profile", ["default"])
def test_smartctl_reaches_it_by_the_older_ioctls(drive):
    assert "[SEC1]" in drive.smartctl("-d", "ata", "-g", "security").stdout


@pytest.mark.parametrize("profile", ["40gn", "t7k500"], ids=["28-bit", "48-bit"])
def test_hdparm_writes_and_reads_the_last_sector(drive, profile):
    last = SECTORS[profile] - 1
    drive.pwrite(last * 512 - 512, b"\x5a" * 1024)
    assert drive.hdparm("--read-sector", last).stdout.count("5a5a") == 256
    drive.hdparm("--yes-i-know-what-i-am-doing", "--write-sector", last)
    assert drive.pread(last * 512 - 512) == b"\x5a" * 512 + bytes(512)


@pytest.mark.parametrize("profile", ["40gn", "t7k500", "acs4"], ids=["28-bit", "48-bit", "AMAC"])
def test_hdparm_hides_and_shows_the_end(drive, profile):
    native, visible = SECTORS[profile], SECTORS[profile] - 4096
    assert f"= {native}/{native}," in drive.hdparm("-N").stdout
    shown = drive.hdparm("--yes-i-know-what-i-am-doing", f"-Np{visible}").stdout
    assert f"= {visible}/{native}," in shown and drive.size == visible * 512
    drive.reset()
    assert drive.size == visible * 512
    drive.hdparm(f"-Np{native}")
    assert drive.size == native * 512


@pytest.mark.parametrize("profile", ["40gn", "t7k500"], ids=["28-bit", "48-bit"])
def test_hdparm_sets_and_restores_dco(drive, profile):
    native = SECTORS[profile]
    drive.hdparm("--yes-i-know-what-i-am-doing", "--dco-setmax", native - 4096)
    assert drive.size == (native - 4096) * 512
    shown = drive.hdparm("--dco-identify").stdout
    assert f"Real max sectors: {native}\n" in shown and "DCO Checksum verified" in shown
    drive.hdparm("--yes-i-know-what-i-am-doing", "--dco-restore")
    assert drive.size == native * 512
    drive.hdparm("--dco-freeze")
    drive.refuses(ata.DCO_IDENTIFY, "dco-frozen")


@pytest.mark.parametrize("profile", ["40gn", "t7k500"], ids=["28-bit", "48-bit"])
def test_hdparm_erases_behind_an_hpa_at_full_size(drive, profile):
    native = SECTORS[profile]
    drive.pwrite((native - 16) * 512, noise(8192))
    drive.hdparm("--yes-i-know-what-i-am-doing", f"-N{native - 8}")
    drive.hdparm("--security-set-pass", USER)
    drive.hdparm("--security-erase", USER)
    assert drive.size == (native - 8) * 512
    drive.reset()
    assert drive.pread((native - 16) * 512) == bytes(8192)
