# SPDX-License-Identifier: GPL-2.0
"""Each reset reaches the drive as what it is, on both attachments."""

import pytest

from support import ata
from support.ata import USER, WRONG
from support.drive import SECTORS
from support.marks import both_attachments

KEPT, LOST = ("unlocked-frozen", 4, SECTORS // 2), ("locked", 5, SECTORS)


def use(drive):
    """Puts something in each setting that a reset can take away."""
    drive.lock(USER)
    drive.refuses(ata.unlock(WRONG), "wrong-password")
    drive.do(ata.unlock(USER), ata.FREEZE_LOCK)
    drive.set_hpa(SECTORS // 2, extend=False)
    return drive


def after(drive, kind):
    drive.reset(kind)
    return drive.state, drive.attempts_left, drive.identify().sectors


@both_attachments
@pytest.mark.debug
def test_soft_and_hard_keep_everything_and_power_nothing(drive):
    use(drive)
    assert [after(drive, kind) for kind in ("soft", "hard", "power")] == [KEPT, KEPT, LOST]


@both_attachments
def test_with_ssp_off_a_hard_reset_locks(drive):
    use(drive).do(ata.DISABLE_SSP)
    assert [after(drive, kind) for kind in ("soft", "hard")] == [KEPT, ("locked", 4, SECTORS)]


@both_attachments
def test_on_pata_a_hard_reset_always_locks(make_drive):
    drive = use(make_drive("40gn"))
    assert [after(drive, kind) for kind in ("soft", "hard")] == [KEPT, LOST]


def test_so_it_does_on_sata_without_ssp(make_drive):
    assert after(use(make_drive(features="-ssp")), "hard")[0] == "locked"
