# SPDX-License-Identifier: GPL-2.0
"""Races, for the debug kernel's sanitizers to watch."""

import itertools
import random

import pytest

from support import ata, fio
from support.ata import USER
from support.drive import noise
from support.system import KIB, MIB, repeated, wait_for

pytestmark = [pytest.mark.extended, pytest.mark.debug_only, pytest.mark.races]


@pytest.mark.parametrize("backed", [False, True], ids=["RAM", "file"])
def test_fio_verifies_among_discards_resets_and_erases(make_drive, image, backed):
    """fio has the half of the drive behind what the discards hit, and erases hit a second drive."""
    drive, other = make_drive(backing_file=image if backed else None), make_drive()
    rng = random.Random(1)
    resets = itertools.cycle(["soft", "hard", "power"])

    def discard():
        lba = rng.randrange(8192 - 64)
        drive.pwrite(lba * 512, noise(32 * KIB))
        drive.do(ata.trim((lba, 64)))

    def erase():
        other.pwrite(0, noise(MIB))
        other.erase(ata.FACTORY_MASTER, master=True)
        assert other.pread(0, MIB) == bytes(MIB)

    # With no pause the three would take both CPUs, and fio would spend its time starting.
    with repeated(discard, lambda: drive.reset(next(resets)), erase, pause=0.3) as counts:
        fio.write_and_verify(drive.path, "--ioengine=libaio", "--iodepth=8", "--offset=4m",
                             "--bsrange=512-64k", "--verify_backlog=64", "--loops=2")
    assert min(counts) > 0


def test_no_write_from_before_a_wipe_lands_after_it(drive):
    """Writers race each wipe. A sector that is not zero afterwards must be a later write's."""
    begun, finished = itertools.count(1), set()

    def write():
        number = next(begun)
        drive.pwrite(number % 64 * 64 * KIB, number.to_bytes(4) * 16 * KIB)
        finished.add(number)

    def erase():
        drive.lock(USER)
        # A write between the two commands disarms the erase, as it should.
        wait_for(lambda: drive.do(ata.ERASE_PREPARE) and drive.send(ata.erase_unit(USER)).ok,
                 "an erase that no write disarms")

    with repeated(write, write):
        for wipe in [erase, lambda: drive.sanitize(ata.BLOCK_ERASE)] * 5:
            count = len(finished)
            wait_for(lambda: len(finished) > count + 8, "writes")
            earlier = set(finished)
            wipe()
            data = drive.pread(0, 4 * MIB)
            assert not earlier & {int.from_bytes(data[at:at + 4]) for at in range(0, 4 * MIB, 512)}
