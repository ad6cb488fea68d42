# SPDX-License-Identifier: GPL-2.0
"""Each profile's identity, as IDENTIFY and the clients give it."""

import re

import pytest

from support import ata
from support.ata import USER
from support.drive import PROFILES, noise
from support.system import run

SECTORS = {name: sectors for name, (_, sectors) in PROFILES.items()}
MODELS = {name: model for name, (model, _) in PROFILES.items()}
SATA = PROFILES.keys() - {"t7k500", "40gn"}
NOT_ACS4 = PROFILES.keys() - {"acs4", "sed"}
every_profile = pytest.mark.parametrize("profile", PROFILES)
# The IDENTIFY word and bit that claim a command, and the profiles that have it.
CLAIMS = [
    (83, 10, ata.read(0, extend=True), SECTORS.keys() - {"40gn"}),
    (83, 13, ata.FLUSH_EXT, SECTORS.keys() - {"40gn"}),
    (84, 5, ata.read_log_ext(0), SECTORS.keys() - {"40gn"}),
    (82, 10, ata.read_native_max(extend=False), NOT_ACS4),
    (83, 11, ata.DCO_IDENTIFY, NOT_ACS4),
    (119, 8, ata.AMAC_GET_NATIVE, {"acs4", "sed"}),
    (59, 12, ata.SANITIZE_STATUS, {"default", "acs4", "sed"}),
    (169, 0, ata.trim((0, 1)), {"default", "acs4", "sed"}),
    (78, 6, ata.ENABLE_SSP, SATA),
    (82, 0, ata.smart(0xDA), SECTORS.keys()),
    (82, 3, ata.CHECK_POWER_MODE, SECTORS.keys()),
]
COMPLAINT = re.compile(r"bad/missing|questionable|failed|invalid|incorrect|warning|unknown",
                       re.IGNORECASE)
# Legends, a word that the standard has retired, and AMAC's bit, for which hdparm has no name.
NO_COMPLAINT = re.compile(r"prefailure warning| 0  Command failed due to ICRC error"
                          r"|buffer size  = unknown|unknown 119\[8\]")


@pytest.fixture
def drive(make_drive, profile):
    return make_drive(profile, size_mb=0)


@every_profile
def test_identify_gives_the_true_size_and_a_checksum(drive, profile):
    block = drive.do(ata.IDENTIFY).data
    words = ata.Words(block)
    assert (block[510], sum(block) % 256) == (0xA5, 0)
    assert words.sectors == drive.size // 512 == SECTORS[profile]
    assert words.number(60, 2) == min(SECTORS[profile], 0x0FFFFFFF)
    assert words.text(27, 20) == drive["model"] == MODELS[profile]
    assert (words[76] not in (0, 0xFFFF)) == (profile in SATA)
    assert words.bit(128, 5) == (profile in ("default", "7k200", "acs4", "sed"))


@every_profile
def test_identify_claims_just_what_the_drive_does(drive, profile):
    words = drive.identify()
    for word, bit, command, profiles in CLAIMS:
        assert words.bit(word, bit) == (profile in profiles), command
        if profile in profiles:
            drive.do(command)
        else:
            drive.refuses(command, "unsupported")


@pytest.mark.parametrize("profile", ["5k160"])
def test_the_5k160_reports_what_a_real_one_does(drive):
    words = drive.identify()
    assert (words.text(23, 4), words[89]) == ("SB2IC7EP", 21)
    assert words.bit(84, 8) and words[108] >> 12 == 5 and words.bit(84, 5)


@pytest.mark.parametrize("profile", ["40gn"])
def test_the_40gn_takes_master_identifiers_0000_to_fffd(drive):
    for given, kept in [(0, 0), (0xFFFD, 0xFFFD), (0xFFFE, 0xFFFD), (0xFFFF, 0xFFFD)]:
        drive.do(ata.set_password(USER, master=True, identifier=given))
        assert drive.identify()[92] == kept


@every_profile
def test_the_clients_have_no_complaint(drive, profile):
    model = MODELS[profile]
    shown = drive.hdparm("-I").stdout
    assert model in shown and "Checksum: correct" in shown and "\nSecurity:" in shown
    assert re.search(rf"user addressable sectors: +{SECTORS[profile]}\n", shown)
    assert not COMPLAINT.search(NO_COMPLAINT.sub("", shown))

    shown = drive.smartctl("-x").stdout
    assert model in shown and "test result: PASSED" in shown
    assert ("SATA Version is" in shown) == (profile in SATA - {"5k160"})
    assert not COMPLAINT.search(NO_COMPLAINT.sub("", shown))

    shown = run("sg_sat_identify", "-HHH", drive.path).stdout
    assert tuple(int(word, 16) for word in shown.split()) == drive.identify()
    assert "[SEC1]" in drive.smartctl("-d", "ata", "-g", "security").stdout


@every_profile
def test_hdparm_writes_and_reads_the_last_sector(drive, profile):
    last = SECTORS[profile] - 1
    drive.pwrite(last * 512 - 512, b"\x5a" * 1024)
    assert drive.hdparm("--read-sector", last).stdout.count("5a5a") == 256
    drive.hdparm("--yes-i-know-what-i-am-doing", "--write-sector", last)
    assert drive.pread(last * 512 - 512) == b"\x5a" * 512 + bytes(512)


@every_profile
def test_hdparm_hides_and_shows_the_end(drive, profile):
    native, visible = SECTORS[profile], SECTORS[profile] - 4096
    assert f"= {native}/{native}," in drive.hdparm("-N").stdout
    shown = drive.hdparm("--yes-i-know-what-i-am-doing", f"-Np{visible}").stdout
    assert f"= {visible}/{native}," in shown and drive.size == visible * 512
    drive.reset()
    assert drive.size == visible * 512
    drive.hdparm(f"-Np{native}")
    assert drive.size == native * 512


@pytest.mark.parametrize("profile", sorted(NOT_ACS4))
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


@pytest.mark.parametrize("profile", ["5k160", "7k200", "t7k500", "40gn"])
def test_hdparm_erases_behind_an_hpa_at_full_size(drive, profile):
    native = SECTORS[profile]
    drive.pwrite((native - 16) * 512, noise(8192))
    drive.hdparm("--yes-i-know-what-i-am-doing", f"-N{native - 8}")
    drive.hdparm("--security-set-pass", USER)
    drive.hdparm("--security-erase", USER)
    assert drive.size == (native - 8) * 512
    drive.reset()
    assert drive.pread((native - 16) * 512) == bytes(8192)
