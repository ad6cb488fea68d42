# SPDX-License-Identifier: GPL-2.0
"""An image on 9p, where a read or write may move only a part of its bytes."""

import errno

import pytest

from support import ata
from support.ata import USER
from support.drive import noise, state_file
from support.marks import both_attachments
from support.system import KIB, MIB

pytestmark = [pytest.mark.extended, pytest.mark.debug_only]


@both_attachments
def test_a_write_goes_on_where_a_passing_error_stopped_it(served_drive, server, image):
    failed = server.fail("write", image.name, errno.ENOSPC, from_offset=MIB + 1, times=1)
    served_drive.poke(0, noise(512))
    served_drive.do(ata.write(2048, noise(MIB, 1), extend=True, dma=True))
    assert failed
    assert image.read_bytes() == noise(512).ljust(MIB, b"\0") + noise(MIB, 1) + bytes(6 * MIB)


def test_so_does_a_write_from_the_block_layer(served_drive, server, image):
    failed = server.fail("write", image.name, errno.ENOSPC, from_offset=MIB + 1, times=1)
    served_drive.pwrite(MIB, noise(MIB))
    assert failed and image.read_bytes() == bytes(MIB) + noise(MIB) + bytes(6 * MIB)


def test_a_read_that_meets_one_is_right_or_fails(served_drive, server, image):
    data = served_drive.fill()
    failed = server.fail("read", image.name, errno.EIO, from_offset=MIB + 1, times=1)
    assert served_drive.pread(MIB, 2 * MIB) == data[MIB:3 * MIB] and failed
    server.fail("read", image.name, errno.EIO, from_offset=MIB + 1, times=1)
    served_drive.refuses(ata.read(2048, 4096, extend=True, dma=True), "storage-error")


def test_a_server_that_moves_little_at_a_time_loses_nothing(served_drive, server, image):
    server.most_bytes = 5000
    served_drive.pwrite(KIB, noise(64 * KIB))
    assert image.read_bytes()[:66 * KIB] == bytes(KIB) + noise(64 * KIB) + bytes(KIB)
    assert served_drive.pread(KIB, 64 * KIB) == noise(64 * KIB)
    server.most_bytes = 100
    served_drive.lock(USER)
    served_drive.power_off()
    assert served_drive.power_on().state == "locked"
    # The header, the section DRIV with its tag and length, and the checksum.
    assert state_file(image).stat().st_size == 16 + 8 + 392 + 4
