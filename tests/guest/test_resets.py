# SPDX-License-Identifier: GPL-2.0
"""What each of the three resets changes, on both attachments."""

import pytest

from support import ata
from support.ata import USER, WRONG
from support.drive import SECTORS
from support.marks import both_attachments

pytestmark = both_attachments
KEPT = ("unlocked-frozen", 4, SECTORS // 2)


def summary(drive):
    return drive.state, drive.attempts_left, drive.identify().sectors


@pytest.fixture
def used_drive(make_drive):
    """Makes a drive with something in each setting that a reset can take away."""
    def make(profile):
        drive = make_drive(profile)
        drive.lock(USER)
        drive.refuses(ata.unlock(WRONG), "wrong-password")
        drive.do(ata.unlock(USER), ata.FREEZE_LOCK)
        if profile == "acs4":
            drive.do(ata.amac_set(SECTORS // 2 - 1))
        else:
            drive.set_hpa(SECTORS // 2, extend=profile != "40gn")
        assert summary(drive) == KEPT
        return drive

    return make


@pytest.mark.debug
def test_soft_and_hard_keep_everything_and_power_nothing(used_drive):
    drive = used_drive("default")
    for kind in ("soft", "hard"):
        drive.reset(kind)
        assert summary(drive) == KEPT
    drive.reset("power")
    assert summary(drive) == ("locked", 5, SECTORS)


@pytest.mark.parametrize("profile, attempts, sectors", [
    ("default", 4, SECTORS), ("5k160", 4, SECTORS), ("7k200", 4, SECTORS),
    ("acs4", 5, SECTORS // 2)])
def test_hard_reset_on_sata_locks_only_with_ssp_off(used_drive, profile, attempts, sectors):
    drive = used_drive(profile)
    drive.reset("hard")
    assert summary(drive) == KEPT
    drive.do(ata.DISABLE_SSP)
    drive.reset("soft")
    assert summary(drive) == KEPT
    drive.reset("hard")
    assert summary(drive) == ("locked", attempts, sectors)


@pytest.mark.parametrize("profile", ["t7k500", "40gn"])
def test_hard_reset_on_pata_always_locks(used_drive, profile):
    drive = used_drive(profile)
    drive.refuses(ata.ENABLE_SSP, "unsupported")
    drive.reset("soft")
    assert summary(drive) == KEPT
    drive.reset("hard")
    assert summary(drive) == ("locked", 5, SECTORS)


def test_identify_shows_ssp_and_power_turns_it_back_on(drive):
    for change, enabled in [(lambda: drive.do(ata.DISABLE_SSP), False),
                            (lambda: drive.do(ata.ENABLE_SSP), True),
                            (lambda: drive.do(ata.DISABLE_SSP), False), (drive.reset, True)]:
        change()
        words = drive.identify()
        assert (words.bit(78, 6), words.bit(79, 6)) == (True, enabled)


def test_without_ssp_a_hard_reset_locks(make_drive):
    drive = make_drive(features="-ssp")
    assert not drive.identify().bit(78, 6)
    drive.do(ata.set_password(USER))
    drive.reset("hard")
    assert drive.state == "locked"
