# SPDX-License-Identifier: GPL-2.0
"""Reads, writes, TRIM, power commands and SET FEATURES by pass-through."""

import os

import pytest

from support import ata
from support.drive import SECTORS, noise
from support.marks import both_and_debug_native
from support.system import GIB, KIB, opened

STANDBY, IDLE_OR_ACTIVE = {0x00}, {0x80, 0xFF}


@both_and_debug_native
def test_pio_and_dma_in_28_and_48_bits_reach_the_same_sectors(make_drive):
    drive = make_drive("t7k500", size_mb=0)
    for extend, lba in [(False, 0x0ABCDEF1), (True, 0x3A000001)]:
        for dma in (False, True):
            data = noise(3 * 512, lba + dma)
            drive.do(ata.write(lba, data, extend, dma), ata.verify(lba, 3, extend), ata.FLUSH)
            assert drive.pread(lba * 512 - 512, 5 * 512) == bytes(512) + data + bytes(512)
            assert drive.do(ata.read(lba, 3, extend, dma)).data == data


def test_all_48_bits_of_the_address_count(make_drive):
    drive = make_drive(size_mb=16 << 20)
    drive.poke(1 << 34 | 5, noise(512))
    assert drive.pread(8192 * GIB + 5 * 512, 512) == noise(512)
    drive.refuses(ata.read(1 << 47 | 5, extend=True), "out-of-range")


def test_a_count_of_0_is_256_sectors_in_28_bits(drive):
    drive.poke(1, noise(128 * KIB))
    assert drive.peek(1, 256) == drive.pread(512, 128 * KIB) == noise(128 * KIB)


@pytest.mark.parametrize("profile, error", [("default", ata.ABRT), ("acs4", ata.IDNF)])
def test_access_past_the_end_fails_whole(make_drive, profile, error):
    drive = make_drive(profile)
    for command in (ata.read(SECTORS), ata.verify(SECTORS - 1, 2, extend=True),
                    ata.write(SECTORS - 1, noise(1024))):
        registers = drive.send(command).registers
        assert (registers.status, registers.error) == (0x51, error)
    assert drive.peek(SECTORS - 1) == bytes(512)


@pytest.mark.debug
def test_trim_zeroes_each_range_and_ignores_empty_ones(drive):
    expected = bytearray(drive.fill())
    ranges = [(1, 2), (100, 0), (4095, 5000), (SECTORS - 1, 1)]
    drive.do(ata.trim(*ranges))
    for lba, count in ranges:
        expected[lba * 512:(lba + count) * 512] = bytes(count * 512)
    drive.refuses(ata.trim((SECTORS - 2, 3)), "out-of-range")
    assert drive.pread() == expected


@pytest.mark.parametrize("profile", ["default", "acs4"])
def test_hdparm_trims(make_drive, profile):
    drive = make_drive(profile)
    drive.poke(0, noise(2048))
    drive.hdparm("--please-destroy-my-drive", "--trim-sector-ranges", "0:1", "2:1")
    assert drive.peek(0, 4) == bytes(512) + noise(2048)[512:1024] + bytes(512) + noise(2048)[1536:]


def test_a_drive_without_trim_has_no_discard(make_drive):
    assert (make_drive("5k160").block / "queue/discard_max_bytes").read_text() == "0\n"


def test_power_commands_change_the_mode_and_media_access_wakes_the_drive(drive):
    def mode():
        return drive.do(ata.CHECK_POWER_MODE).registers.count

    assert mode() == 0xFF
    for opcode, modes in [(0xE0, STANDBY), (0xE1, IDLE_OR_ACTIVE), (0xE2, STANDBY),
                          (0xE3, IDLE_OR_ACTIVE), (0xE6, STANDBY)]:
        drive.do(ata.Command(opcode), ata.IDENTIFY)
        assert mode() in modes
    drive.pread(0, 512)
    assert mode() == 0xFF


def test_hdparm_spins_down_until_the_next_access(drive):
    for option in ("-y", "-Y"):
        drive.hdparm(option)
        assert "standby" in drive.hdparm("-C").stdout
        drive.peek(0)
        assert drive.do(ata.CHECK_POWER_MODE).registers.count == 0xFF


def test_set_features_switches_the_write_cache_and_look_ahead(drive):
    for feature, bit, enabled in [(0x82, 5, False), (0x02, 5, True), (0x55, 6, False),
                                  (0xAA, 6, True)]:
        drive.do(ata.Command(0xEF, feature))
        words = drive.identify()
        assert (words.bit(82, bit), words.bit(85, bit)) == (True, enabled)
    assert "write-caching =  0 (off)" in drive.hdparm("-W0").stdout


def test_set_features_picks_a_transfer_mode(drive):
    drive.do(ata.Command(0xEF, 0x03, 0x42))
    assert drive.identify()[88] >> 8 == 1 << 2
    drive.refuses(ata.Command(0xEF, 0x03, 0x47), "invalid-field")


def test_unknown_commands_and_features_abort(drive):
    for command in (ata.Command(0xFF), ata.Command(0xA1, read=512), ata.Command(0xEF, 0x77)):
        drive.refuses(command, "unsupported")


def test_a_write_by_pass_through_is_seen_after_blkflsbuf(drive):
    with opened(drive.path) as fd:
        assert os.pread(fd, 512, 0) == bytes(512)
        drive.poke(0, noise(512))
        drive.hdparm("-f")
        assert os.pread(fd, 512, 0) == noise(512)
