# SPDX-License-Identifier: GPL-2.0
"""The SANITIZE feature set."""

import errno
import zlib

import pytest

from support import ata
from support.ata import SANITIZE_ANTIFREEZE, SANITIZE_DONE, SANITIZE_RUNNING, USER
from support.drive import noise, sector_fates
from support.system import MIB, fails, wait_for

SURE = "--yes-i-know-what-i-am-doing"


def test_crypto_scramble_gives_steady_noise_that_differs_each_time(drive):
    drive.sanitize(ata.CRYPTO_SCRAMBLE)
    first = drive.pread(0, MIB)
    assert len(zlib.compress(first, 1)) > 0.99 * MIB
    drive.reset()
    assert drive.pread(512, 1024) == first[512:1536]
    drive.sanitize(ata.CRYPTO_SCRAMBLE)
    assert "old" not in sector_fates(drive.pread(0, MIB), first)


@pytest.mark.debug
@pytest.mark.parametrize("command", [ata.CRYPTO_SCRAMBLE, ata.overwrite(1)],
                         ids=["crypto", "overwrite"])
def test_writes_trim_and_erase_work_on_top_of_a_fill(drive, command):
    drive.sanitize(command)
    expected = bytearray(drive.pread())
    drive.poke(9, noise(512))
    drive.do(ata.trim((17, 2), (4096, 4096)))
    expected[9 * 512:10 * 512] = noise(512)
    expected[17 * 512:19 * 512], expected[2 * MIB:4 * MIB] = bytes(1024), bytes(2 * MIB)
    assert drive.pread() == expected
    drive.do(ata.set_password(USER))
    drive.erase(USER)
    assert drive.pread() == bytes(drive.size)


@pytest.mark.debug
def test_it_runs_behind_the_command_with_progress_while_media_commands_abort(drive):
    drive.sanitize(ata.BLOCK_ERASE)
    drive["erase/rate_limit_mb"] = 1
    drive.do(ata.BLOCK_ERASE)
    assert drive.sanitize_flags() == SANITIZE_RUNNING
    for command in (ata.read(0), ata.write(0, bytes(512)), ata.verify(0), ata.trim((0, 1))):
        drive.refuses(command, "sanitizing")
    with fails(errno.EIO):
        drive.pread(0, 512)
    drive.identify()
    wait_for(lambda: 0 < drive.do(ata.SANITIZE_STATUS).registers.lba & 0xFFFF < 0xFFFF, "progress")
    assert 0 < int(drive["erase/sectors_done"]) < int(drive["erase/sectors_total"])


@pytest.mark.debug
def test_it_outlasts_every_reset_and_power_off(drive):
    drive.fill()
    drive["erase/rate_limit_mb"] = 2
    drive.do(ata.BLOCK_ERASE)
    for kind in ("soft", "hard", "power"):
        drive.reset(kind)
        assert drive.sanitize_flags() == SANITIZE_RUNNING
    drive.power_off()
    drive["erase/rate_limit_mb"] = 0
    drive.power_on().await_sanitize()
    assert drive.pread() == bytes(drive.size)
    drive.reset()
    assert drive.sanitize_flags() == SANITIZE_DONE


def test_hdparm_sets_both_locks(drive):
    drive.hdparm("--sanitize-freeze-lock")
    assert "SD1 Sanitize Frozen" in drive.hdparm("--sanitize-status").stdout
    drive.reset()
    drive.hdparm("--sanitize-antifreeze-lock")
    assert drive.sanitize_flags() == SANITIZE_ANTIFREEZE


def test_hdparm_runs_each_operation(make_drive):
    drive = make_drive("acs4", size_mb=0)
    for options, is_right in [
            (["--sanitize-overwrite-passes", 1, "--sanitize-overwrite", "hex:a5a5a5a5"],
             lambda sector: sector == b"\xa5" * 512),
            (["--sanitize-crypto-scramble"], lambda sector: len(set(sector)) > 100),
            (["--sanitize-block-erase"], lambda sector: sector == bytes(512))]:
        drive.hdparm(SURE, *options)
        drive.await_sanitize()
        assert is_right(drive.pread(drive.size - 512))
    assert "Completed Without Error" in drive.hdparm("--sanitize-status").stdout
