# SPDX-License-Identifier: GPL-2.0
"""Security where a disk, libata's own commands or its error handler could change the outcome.

The model's walk holds every profile to the rules themselves.
"""

import pytest

from support import ata
from support.ata import MASTER, USER, WRONG
from support.drive import SECTORS, noise
from support.marks import both_and_debug_native, both_attachments


@both_attachments
@pytest.mark.debug
def test_a_locked_drive_refuses_before_the_data(drive):
    drive.poke(0, noise(512))
    drive.lock(USER)
    for command in (ata.set_password(WRONG), ata.read(0), ata.write(0, bytes(512)), ata.FLUSH):
        drive.refuses(command, "locked", before_data=True if command.data else None)
    for command in (ata.CRYPTO_SCRAMBLE, ata.overwrite(1)):
        drive.refuses(command, "locked")
    drive.do(ata.smart(0xD0, read=512), ata.unlock(USER))
    assert (drive.peek(0), drive.identify().sectors) == (noise(512), SECTORS)


@both_and_debug_native
def test_the_master_password_erases_at_maximum_and_outlives_the_erase(drive):
    drive.poke(7, noise(512))
    drive.do(ata.set_password(MASTER, master=True, identifier=7))
    drive.lock(USER, maximum=True)
    drive.erase(MASTER, master=True)
    assert drive.peek(7) == bytes(512)
    assert [drive[f"security/{name}"] for name in ("state", "level", "master_id")] == [
        "disabled", "high", "0x0007"]


@both_attachments
def test_anything_between_prepare_and_erase_disarms_it(drive):
    drive.do(ata.set_password(USER))
    for between in [drive.identify, lambda: drive.pread(0, 4096),
                    lambda: drive.pwrite(0, bytes(4096)), lambda: drive.send(ata.Command(0xFF)),
                    lambda: drive.send(ata.erase_unit(WRONG)), lambda: drive.reset("soft"),
                    lambda: drive.reset("hard"), lambda: drive.reset("power")]:
        drive.do(ata.ERASE_PREPARE)
        between()
        drive.refuses(ata.erase_unit(USER), "not-prepared", before_data=True)
