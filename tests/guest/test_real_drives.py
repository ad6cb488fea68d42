# SPDX-License-Identifier: GPL-2.0
"""The real profiles as hdparm and smartctl show them, and the commands behind their claims."""

import errno
import os
import re
import time

import pytest

from support import ata
from support.drive import noise
from support.marks import both_attachments
from support.system import fails, run, wait_for

# hdparm's names for what public reports of these drives list. A star marks what is enabled.
COMMON = {"*SMART feature set", "Security Mode feature set", "*Power Management feature set",
          "*Write cache", "*Look-ahead", "*Host Protected Area feature set",
          "*WRITE_BUFFER command", "*READ_BUFFER command", "SET_MAX security extension",
          "*Device Configuration Overlay feature set", "*SMART error logging", "*SMART self-test"}
ATA_7 = {"*DOWNLOAD_MICROCODE", "*48-bit Address feature set", "*Mandatory FLUSH_CACHE",
         "*FLUSH_CACHE_EXT", "*General Purpose Logging feature set",
         "*WRITE_{DMA|MULTIPLE}_FUA_EXT", "*64-bit World wide name"}
TRAVELSTAR = {"*NOP cmd", "*Advanced Power Management feature set"}
SATA = {"*IDLE_IMMEDIATE with UNLOAD", "*Gen1 signaling speed (1.5Gb/s)",
        "*Native Command Queueing (NCQ)", "*Host-initiated interface power management",
        "*Phy event counters", "Non-Zero buffer offsets in DMA Setup FIS",
        "DMA Setup Auto-Activate optimization", "Device-initiated interface power management",
        "In-order data delivery", "*Software settings preservation"}
SCT_AND_AAM = {"*SMART Command Transport (SCT) feature set", "*SCT Write Same (AC2)",
               "*SCT Error Recovery Control (AC3)", "*SCT Features Control (AC4)",
               "*SCT Data Tables (AC5)", "*Automatic Acoustic Management feature set"}
FEATURES = {
    "5k160": COMMON | ATA_7 | TRAVELSTAR | SATA | {"Automatic Acoustic Management feature set"},
    "7k200": COMMON | ATA_7 | TRAVELSTAR | SATA | SCT_AND_AAM | {
        "Power-Up In Standby feature set", "*SET_FEATURES required to spinup after power up",
        "*WRITE_UNCORRECTABLE_EXT command", "*NCQ priority information"},
    "t7k500": COMMON | ATA_7 | SCT_AND_AAM | {
        "Advanced Power Management feature set", "*Segmented DOWNLOAD_MICROCODE",
        "*SCT Read/Write Long (AC1), obsolete"},
    "40gn": COMMON | TRAVELSTAR | {
        "Power-Up In Standby feature set", "Address Offset Reserved Area Boot"},
}
# Each attribute's flags, and its threshold on a Travelstar and on the Deskstar.
ATTRIBUTES = {
    1: ("PO-R--", 62, 16), 2: ("P-S---", 40, 50), 3: ("POS---", 33, 24), 4: ("-O--C-", 0, 0),
    5: ("PO--CK", 5, 5), 7: ("PO-R--", 67, 67), 8: ("P-S---", 40, 20), 9: ("-O--C-", 0, 0),
    10: ("PO--C-", 60, 60), 12: ("-O--CK", 0, 0), 191: ("-O-R--", 0, 0), 192: ("-O--CK", 0, 0),
    193: ("-O--C-", 0, 0), 194: ("-O----", 0, 0), 196: ("-O--CK", 0, 0), 197: ("-O---K", 0, 0),
    198: ("---R--", 0, 0), 199: ("-O-R--", 0, 0), 223: ("-O-R--", 0, 0)}
ABSENT = {"t7k500": {191, 223}, "40gn": {223}}
DANGEROUS = "--yes-i-know-what-i-am-doing"


@pytest.mark.parametrize("profile", FEATURES)
def test_the_clients_show_the_features_and_attributes_of_the_real_drive(make_drive, profile):
    drive = make_drive(profile)
    listed = re.search(r"Enabled\tSupported:\n(.*?)\nSecurity:", drive.hdparm("-I").stdout, re.S)
    lines = {re.sub(r"^\s*(\*?)\s*", r"\1", line) for line in listed[1].split("\n")}
    assert lines == FEATURES[profile]

    shown = drive.smartctl("-A", "-f", "brief").stdout
    rows = re.findall(r"^ *(\d+) \S+ +([-A-Z]{6}) +\d+ +\d+ +(\d+) ", shown, re.M)
    assert [(int(number), flags, int(threshold)) for number, flags, threshold in rows] == [
        (number, flags, thresholds[profile == "t7k500"])
        for number, (flags, *thresholds) in ATTRIBUTES.items()
        if number not in ABSENT.get(profile, ())]


@both_attachments
def test_smartctl_finds_an_access_past_the_end_in_the_log(make_drive):
    drive = make_drive("5k160", size_mb=0)
    assert drive.send(ata.read(156_310_559, extend=True)).registers.error == ata.IDNF
    shown = drive.smartctl("-l", "xerror", check=False).stdout
    assert "Error: IDNF at LBA = 0x09511c1f = 156310559" in shown


def test_hdparm_sets_apm_and_aam(make_drive):
    drive = make_drive("5k160")
    shown = drive.hdparm("-B", 17, "-M", 200).stdout
    assert "APM_level\t= 17" in shown and "acoustic      = 200" in shown
    assert "APM_level\t= off" in drive.hdparm("-B", 255).stdout


@pytest.mark.extended
def test_hdparm_sets_the_standby_timer(drive):
    drive.hdparm("-S", 1)
    started = time.monotonic()
    drive.pread(0, 512)
    wait_for(lambda: "standby" in drive.hdparm("-C").stdout, "the drive to stop", interval=0.5)
    assert time.monotonic() - started >= 5
    drive.pread(0, 512)
    assert drive.do(ata.CHECK_POWER_MODE).registers.count == 0xFF


@both_attachments
@pytest.mark.parametrize("profile, sector, way, pending", [
    ("5k160", "100", "WRITE_LONG", 1), ("7k200", "100", "pseudo", 1),
    ("7k200", "f100", "flagged", 0)])
def test_hdparm_makes_and_repairs_a_bad_sector(make_drive, profile, sector, way, pending):
    drive = make_drive(profile)
    assert f"{way}): succeeded" in drive.hdparm(DANGEROUS, "--make-bad-sector", sector).stdout
    assert (drive["faults/bad_sectors"], drive.smart_counts()[197]) == ("100-100", pending)
    assert drive.send(ata.read(100)).registers.error == ata.UNC
    drive.hdparm(DANGEROUS, "--repair-sector", 100)
    assert drive.pread(100 * 512, 512) == bytes(512)


@both_attachments
def test_smartctl_sets_what_sct_controls_and_tests_a_span(make_drive):
    drive = make_drive("7k200")
    drive["faults/bad_sectors"] = "+150"
    drive.smartctl("-l", "scterc,70,80", "-s", "wcreorder,off", "-t", "select,100-200")
    shown = drive.smartctl("-l", "scterc", "-g", "wcreorder", "-l", "selftest", check=False).stdout
    assert re.search(r"Read: +70 .*\n +Write: +80 ", shown) and "Reorder: Disabled" in shown
    assert re.search(r"Selective offline +Completed: read failure .* 150\n", shown)


@pytest.mark.debug
@pytest.mark.parametrize("in_image", [False, True])
def test_write_same_reaches_the_medium_and_the_page_cache(make_drive, image, in_image):
    drive = make_drive("7k200", **{"backing_file": image} if in_image else {})
    expected = bytearray(drive.fill())
    sector = ata.Command(0x3F, count=1, lba=0xE1, extend=True, data=noise(512))
    with open(drive.path, "rb", buffering=0) as disk:
        assert disk.read() == expected
        drive.do(ata.write_same(0x101, 3, 1000, 0x11223344), ata.write_same(1, 2001, 300),
                 ata.write_same(2, 16_000, 0), sector)
        expected[3 * 512:1003 * 512] = bytes.fromhex("44332211") * 128 * 1000
        expected[2001 * 512:2301 * 512] = bytes(300 * 512)
        expected[16_000 * 512:] = noise(512) * 384
        disk.seek(0)
        assert disk.read() == expected
    assert not in_image or image.read_bytes() == expected


@both_attachments
def test_a_drive_without_48_bits_by_dco_serves_its_disk_to_the_end(make_drive):
    drive = make_drive(size_mb=200_000)
    block = bytearray(drive.do(ata.DCO_IDENTIFY).data)
    block[15] &= ~1
    drive.do(ata.dco_set(bytes(block), (1 << 28) - 1))
    drive.reset()
    assert "48-bit" not in drive.hdparm("-I").stdout and drive.size == 512 << 28
    drive.pwrite(drive.size - 4096, noise(4096), os.O_SYNC)
    # TRIM has gone too, so a discard must not pass for done.
    assert run("blkdiscard", f"-o{drive.size - 4096}", drive.path, check=False).returncode
    assert drive.pread(drive.size - 4096) == noise(4096)


def test_a_failed_sanitize_shuts_the_disk(drive):
    drive["faults/erase"] = "abort"
    drive.do(ata.BLOCK_ERASE)
    drive.await_erase("failed")
    with fails(errno.EIO):
        drive.pread(0, 512)
    drive["faults/erase"] = "none"
    drive.sanitize(ata.BLOCK_ERASE)
    assert drive.pread(0, 512) == bytes(512)


@pytest.mark.parametrize("command", [
    ata.Command(0x92, 7, 1, data=bytes(512)), ata.Command(0xEF, 6), ata.Command(0xEF, 9),
    ata.Command(0x60, 1, extend=True, read=512, dma=True)], ids=repr)
def test_what_is_claimed_and_not_done_is_unsupported(make_drive, command):
    make_drive("7k200").refuses(command, "unsupported")
