# SPDX-License-Identifier: GPL-2.0
"""SMART, the logs, and the bad sectors that they count."""

import errno
import json

import pytest

from support import ata, sgio
from support.drive import noise
from support.marks import both_and_debug_native
from support.system import MIB, fails, opened

REALLOCATED, HOURS, POWER_CYCLES, UNCORRECTABLE, PENDING, WRITTEN, READ = (
    5, 9, 12, 187, 197, 241, 242)
RETURN_STATUS = ata.smart(0xDA).but(ck_cond=True)


def test_data_and_thresholds_have_the_same_attributes_and_a_checksum(drive):
    data, thresholds = (drive.do(ata.smart(feature, read=512)).data for feature in (0xD0, 0xD1))
    assert sum(data) % 256 == sum(thresholds) % 256 == 0
    assert data[2:362:12] == thresholds[2:362:12]
    assert drive.smart_counts().keys() == {
        REALLOCATED, HOURS, POWER_CYCLES, UNCORRECTABLE, PENDING, WRITTEN, READ}


def test_the_counters_are_real(drive):
    before = drive.smart_counts()
    drive.pwrite(0, bytes(MIB))
    drive.poke(0, bytes(1024))
    drive.pread(0, 4096)
    drive.peek(0, 3)
    after = drive.smart_counts()
    assert (after[WRITTEN] - before[WRITTEN], after[READ] - before[READ]) == (2050, 11)
    drive.reset("hard")
    drive.reset("power")
    drive.power_off()
    assert drive.power_on().smart_counts()[POWER_CYCLES] == before[POWER_CYCLES] + 2


def test_smart_needs_its_key_and_can_be_switched_off(drive):
    drive.refuses(ata.smart(0xDA).but(lba=0), "wrong-key")
    drive.smartctl("-s", "off")
    drive.reset()
    assert not drive.identify().bit(85, 0)
    drive.refuses(RETURN_STATUS, "smart-disabled")
    drive.smartctl("-s", "on")
    drive.do(RETURN_STATUS)


def test_every_log_in_the_directories_can_be_read_and_no_other(drive):
    both, sct_data = {*range(0x80, 0xA0), 0xE0}, {0xE1}
    for read_log, logs in [(ata.read_log_ext, both | {0x03, 0x07, 0x30}),
                           (lambda log: ata.smart(0xD5, log, 512), both | {0x01, 0x06})]:
        directory = ata.Words(drive.do(read_log(0)).data)
        assert directory[0] == 1
        assert {log for log in range(1, 256) if directory[log]} == logs | sct_data
        with opened(drive.path) as fd:
            assert logs == {log for log in range(1, 256)
                            if sgio.send(fd, read_log(log).cdb(), read=512).ok}
    drive.refuses(ata.read_log_ext(0, page=1), "invalid-field")


def test_status_fails_at_2048_reallocated_sectors(drive):
    drive["faults/bad_sectors"] = "+0-2047"
    drive.pwrite(0, bytes(2047 * 512))
    assert drive.do(RETURN_STATUS).registers.lba >> 8 == 0xC24F
    drive.poke(2047, bytes(512))
    assert drive.do(RETURN_STATUS).registers.lba >> 8 == 0x2CF4
    result = drive.smartctl("-H", check=False)
    assert result.returncode & 8 and "FAILED" in result.stdout


@pytest.mark.debug
def test_the_bad_list_merges_and_splits(drive):
    for change, listed in [("+10-19", "10-19"), ("+30", "10-19,30-30"), ("+20-29", "10-30"),
                           (b" -12-13\r\n", "10-11,14-30"), ("-0-100", "")]:
        drive["faults/bad_sectors"] = change
        assert drive["faults/bad_sectors"] == listed
    assert drive.smart_counts()[REALLOCATED] == 0


@both_and_debug_native
def test_a_bad_sector_reads_as_unc_until_a_write_reallocates_it(drive):
    drive["faults/bad_sectors"] = "+1000-1002"
    drive.reset()
    for command in (ata.read(998, 4), ata.verify(998, 4, extend=True)):
        reply = drive.send(command)
        assert (reply.code[0], reply.registers.error, reply.registers.lba) == (3, ata.UNC, 1000)
    assert drive.smart_counts()[UNCORRECTABLE] == 2
    with fails(errno.EIO):
        drive.pread(1001 * 512, 512)
    drive.pread(999 * 512, 512)
    drive.pwrite(1001 * 512, noise(512))
    assert drive.pread(1001 * 512, 512) == noise(512)
    assert drive["faults/bad_sectors"] == "1000-1000,1002-1002"
    counts = drive.smart_counts()
    assert (counts[REALLOCATED], counts[PENDING]) == (1, 2)


def test_bad_sectors_are_logical_sectors(make_drive):
    drive = make_drive(sector_size=4096, physical_sector_size=4096)
    drive["faults/bad_sectors"] = "+100"
    drive.pread(0, 100 * 4096)
    with fails(errno.EIO):
        drive.pread(100 * 4096, 4096)


def test_hdparm_repairs_a_sector_and_smartctl_counts_it(drive):
    drive["faults/bad_sectors"] = "+500-501"
    assert drive.hdparm("--read-sector", 500, check=False).returncode == errno.EIO
    drive.hdparm("--yes-i-know-what-i-am-doing", "--repair-sector", 500)
    drive.hdparm("--read-sector", 500)
    result = drive.smartctl("-j", "-A", "-l", "error", check=False)
    assert result.returncode == 1 << 6  # The error log has records.
    shown = json.loads(result.stdout)
    raw = {row["id"]: row["raw"]["value"] for row in shown["ata_smart_attributes"]["table"]}
    assert (raw[REALLOCATED], raw[PENDING]) == (1, 1)
    assert shown["ata_smart_error_log"]["summary"]["count"] == raw[UNCORRECTABLE] == 1
