# SPDX-License-Identifier: GPL-2.0
"""HPA, DCO and AMAC."""

import pytest

from support import ata
from support.ata import USER
from support.drive import SECTORS, noise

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


def test_set_max_must_come_straight_after_read_native_max(drive):
    drive.refuses(ata.set_max(HALF), "out-of-sequence")
    for between in (drive.identify, lambda: drive.pread(0, 512), lambda: drive.reset("soft")):
        drive.do(ata.read_native_max())
        between()
        drive.refuses(ata.set_max(HALF), "out-of-sequence")
    assert capacity(drive) == SECTORS


def test_set_max_cannot_pass_the_native_maximum(drive):
    drive.do(ata.read_native_max())
    drive.refuses(ata.set_max(SECTORS), "invalid-field")
    assert capacity(drive) == SECTORS


def test_power_loss_goes_back_to_the_kept_maximum(drive):
    drive.set_hpa(HALF, keep=True)
    drive.set_hpa(100)
    assert capacity(drive) == 100
    drive.reset()
    assert capacity(drive) == HALF


@pytest.mark.parametrize("reset", ["power", "hard"])
def test_one_kept_change_until_a_reset(drive, reset):
    drive.set_hpa(HALF, keep=True)
    drive.reset("soft")
    drive.do(ata.read_native_max())
    drive.refuses(ata.set_max(99, keep=True), "max-already-kept")
    drive.reset(reset)
    drive.set_hpa(100, keep=True)
    assert capacity(drive) == 100


def test_28_bit_read_native_max_gives_the_top_bits_in_both_places(make_drive):
    drive = make_drive("40gn", size_mb=0)
    registers = drive.do(ata.read_native_max(extend=False).but(extend=True)).registers
    assert (registers.lba, registers.device & 0xF) == (78_140_159, 78_140_159 >> 24)


def test_28_bit_read_native_max_saturates(make_drive):
    registers = make_drive("t7k500", size_mb=0).do(ata.read_native_max(extend=False)).registers
    assert (registers.device & 0xF) << 24 | registers.lba in (0x0FFFFFFE, 0x0FFFFFFF)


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


def test_dco_set_and_restore_abort_while_an_hpa_exists(drive):
    drive.set_dco(HALF)
    drive.set_hpa(100)
    drive.refuses(ata.dco_set(drive.do(ata.DCO_IDENTIFY).data, 999), "hpa-exists")
    drive.refuses(ata.DCO_RESTORE, "hpa-exists")
    assert (capacity(drive), native(drive)) == (100, HALF)


def test_dco_set_checks_its_block(drive):
    block = drive.do(ata.DCO_IDENTIFY).data
    good = ata.dco_set(block, HALF)
    drive.refuses(ata.dco_set(block, SECTORS), "invalid-field")
    drive.refuses(ata.Command(0xB1, 0xC4), "unsupported")
    drive.refuses(good.but(data=good.data[:511] + bytes([good.data[511] ^ 1])), "invalid-field")
    assert capacity(drive) == SECTORS


def test_dco_freeze_lasts_until_power_off(drive):
    dco_set = ata.dco_set(drive.do(ata.DCO_IDENTIFY).data, HALF)
    drive.do(ata.DCO_FREEZE, ata.DISABLE_SSP)
    drive.reset("hard")
    for command in (ata.DCO_IDENTIFY, ata.DCO_RESTORE, dco_set):
        drive.refuses(command, "dco-frozen")
    drive.reset()
    drive.do(dco_set)


def test_amac_needs_no_get_native_and_is_always_kept(make_drive):
    drive = make_drive("acs4")
    drive.do(ata.amac_set(HALF - 1))
    drive.reset()
    assert (capacity(drive), native(drive, ata.AMAC_GET_NATIVE)) == (HALF, SECTORS)
    assert drive.send(ata.read(HALF)).registers.error == ata.IDNF
    drive.refuses(ata.amac_set(SECTORS), "invalid-field")
    assert capacity(drive) == HALF


def test_amac_cannot_be_set_while_frozen_or_locked(make_drive):
    drive = make_drive("acs4")
    drive.do(ata.AMAC_FREEZE)
    drive.refuses(ata.amac_set(99), "max-frozen")
    drive.lock(USER)
    drive.refuses(ata.amac_set(99), "locked")
    drive.do(ata.unlock(USER), ata.amac_set(99))


def test_erase_reaches_behind_amac(make_drive):
    drive = make_drive("acs4")
    drive.poke(SECTORS - 1, noise(512))
    drive.do(ata.amac_set(HALF - 1))
    drive.lock(USER)
    drive.erase(USER)
    drive.do(ata.amac_set(SECTORS - 1))
    assert drive.peek(SECTORS - 1) == bytes(512)


def test_a_normal_erase_stops_exactly_at_the_dco_maximum(drive):
    data, edge = drive.fill(), HALF + 3
    drive.set_dco(edge)
    drive.do(ata.set_password(USER))
    drive.erase(USER)
    drive.do(ata.DCO_RESTORE)
    assert drive.pread() == bytes(edge * 512) + data[edge * 512:]
