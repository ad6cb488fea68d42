# SPDX-License-Identifier: GPL-2.0
"""What a hidden area does to the disk. The model's tests have the commands' own rules."""

import pytest

from support import ata
from support.ata import USER
from support.drive import SECTORS

HALF = SECTORS // 2


def capacity(drive):
    sectors = drive.identify().sectors
    assert drive.size == sectors * 512
    return sectors


def native(drive, command=ata.read_native_max()):
    return drive.do(command).registers.lba + 1


@pytest.mark.debug
@pytest.mark.parametrize("extend", [False, True], ids=["28-bit", "48-bit"])
def test_an_hpa_hides_data_without_losing_it(drive, extend):
    data = drive.fill()
    drive.set_hpa(HALF, extend=extend)
    assert (capacity(drive), native(drive, ata.read_native_max(extend))) == (HALF, SECTORS)
    assert drive.identify().number(60, 2) == HALF
    drive.do(ata.read(HALF - 1))
    for command in (ata.read(HALF), ata.read(HALF - 1, 2), ata.write(HALF, bytes(512))):
        drive.refuses(command, "out-of-range")
    drive.set_hpa(SECTORS, extend=extend)
    assert drive.pread() == data


def test_a_read_from_the_disk_comes_between_read_native_max_and_set_max(drive):
    drive.do(ata.read_native_max())
    drive.pread(0, 512)
    drive.refuses(ata.set_max(HALF), "out-of-sequence")


def test_power_loss_goes_back_to_the_kept_maximum(drive):
    drive.set_hpa(HALF, keep=True)
    drive.set_hpa(100)
    assert capacity(drive) == 100
    drive.reset()
    assert capacity(drive) == HALF


@pytest.mark.debug
def test_dco_lowers_the_native_maximum_and_is_kept(drive):
    data = drive.fill()
    drive.set_dco(HALF)
    drive.reset()
    assert (capacity(drive), native(drive)) == (HALF, HALF)
    block = drive.do(ata.DCO_IDENTIFY).data
    assert (ata.Words(block).number(3, 4), block[510], sum(block) % 256) == (SECTORS - 1, 0xA5, 0)
    drive.do(ata.DCO_RESTORE)
    assert drive.pread() == data


def test_a_normal_erase_stops_exactly_at_the_dco_maximum(drive):
    data, edge = drive.fill(), HALF + 3
    drive.set_dco(edge)
    drive.do(ata.set_password(USER))
    drive.erase(USER)
    drive.do(ata.DCO_RESTORE)
    assert drive.pread() == bytes(edge * 512) + data[edge * 512:]
