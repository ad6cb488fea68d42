# SPDX-License-Identifier: GPL-2.0
"""Storage that stands still holds up no sysfs file, and a reset only for the piece in hand."""

import errno
import os
import re
import threading
import time
from contextlib import contextmanager

import pytest

from support import ata
from support.ata import USER
from support.drive import WRITE_ONLY, noise
from support.marks import both_attachments, on_libata
from support.system import MIB, fails, in_background, load, run, wait_for

pytestmark = pytest.mark.extended


@contextmanager
def stalled(server, request):
    """The server stops at the first such request. Gives a function that waits for that."""
    reached, released = threading.Event(), threading.Event()

    def stall(asked, name, offset):
        if asked == request:
            reached.set()
            released.wait()

    server.before = stall
    try:
        yield lambda: wait_for(reached.is_set, f"a {request}")
    finally:
        released.set()


def slow_down(server, slow="read"):
    """Returns the offsets of such requests from now on, each of which takes a while."""
    offsets = []

    def serve_slowly(request, name, offset):
        if (request, name) == (slow, "disk.img"):
            offsets.append(offset)
            time.sleep(0.1)

    server.before = serve_slowly
    return offsets


@pytest.fixture
def image(image):
    """Larger than one TRIM range, and than twice what a test lets the drive read slowly."""
    os.truncate(image, 36 * MIB)
    return image


@pytest.fixture
def drive(make_drive, server, image):
    return make_drive(backing_file=server.folder / image.name, size_mb=0)


def use_sysfs(drive):
    folder = drive.sysfs
    files = [path for pattern in ("*", "security/*", "erase/*", "faults/*")
             for path in folder.glob(pattern) if path.is_file() and path.name not in WRITE_ONLY]
    values = {str(path.relative_to(folder)): path.read_text().strip() for path in files}
    for name in values:
        if name.startswith("faults/") and not name.endswith("_sectors"):
            drive[name] = values[name]
    drive["erase/workers"] = 1
    return values["security/state"], drive.commands()[0].split()[1]


@pytest.mark.debug_only
def test_sysfs_answers_while_the_storage_stands_still(drive, server):
    for name, request, action in [
            ("trim", "read", lambda: drive.do(ata.trim((0, 8)))),
            ("write", "write", lambda: drive.poke(0, noise(512))),
            ("flush", "fsync", lambda: drive.do(ata.FLUSH)),
            ("reset", "create", drive.reset),
            ("block write", "write", lambda: drive.pwrite(0, noise(512))),
            ("state file", "create", lambda: drive.do(ata.set_password(USER)))]:
        with stalled(server, request) as wait_for_stall:
            busy = in_background(action)
            wait_for_stall()
            assert in_background(use_sysfs, drive).result(20) == ("disabled", "reset=power"), name
            assert not busy.done(), name
        busy.result(60)


def test_a_reset_comes_between_the_pieces_of_a_discard_which_goes_on(drive, server, image):
    drive.pwrite(drive.size - 512, noise(512))
    offsets = slow_down(server)
    discard = in_background(run, "blkdiscard", "-f", drive.path)
    wait_for(lambda: any(MIB < offset < 2 * MIB for offset in offsets), "the discard")
    drive.reset("hard")
    assert offsets[-1] < 16 * MIB
    server.recover()
    discard.result(60)
    assert image.read_bytes()[-512:] == bytes(512)


@pytest.mark.debug_only
def test_a_discard_ends_where_a_reset_locks_the_drive(drive, server, image):
    drive.pwrite(drive.size - 512, noise(512))
    drive.do(ata.set_password(USER))
    offsets = slow_down(server)
    discard = in_background(run, "blkdiscard", "-f", drive.path, check=False)
    wait_for(lambda: any(MIB < offset < 2 * MIB for offset in offsets), "the discard")
    drive.reset()
    server.recover()
    discard.result(60)
    assert (drive["last_abort"], image.read_bytes()[-512:]) == ("locked", noise(512))


@pytest.mark.debug_only
@both_attachments
@pytest.mark.parametrize("commands", [[ata.trim((0, 0xFFFF))],
                                      [ata.ERASE_PREPARE, ata.erase_unit(USER)]],
                         ids=["TRIM", "ERASE UNIT"])
def test_a_reset_interrupts_a_command_within_a_piece(drive, server, commands):
    drive["erase/workers"] = 1
    drive.do(ata.set_password(USER), *commands[:-1])
    offsets = slow_down(server)
    reply = in_background(drive.send, commands[-1])
    wait_for(lambda: offsets, "the command")
    drive.reset("soft")
    assert max(offsets) < 16 * MIB
    assert reply.result(60).aborted and drive["last_abort"] == "interrupted"


def reset_aborts(drive, reply):
    drive.reset("soft")
    assert reply.result(60).aborted and drive["last_abort"] == "interrupted"


def removal_fails(drive, reply):
    drive.destroy()
    with fails(errno.ENODEV):
        reply.result(60)


@pytest.mark.debug_only
@pytest.mark.parametrize("stop", [reset_aborts, removal_fails])
def test_a_write_same_stops_within_a_piece(drive, server, image, stop):
    offsets = slow_down(server, "write")
    reply = in_background(drive.send, ata.write_same(1, 0, 0, 0x07070707))
    wait_for(lambda: offsets, "the write same")
    stop(drive, reply)
    written = image.read_bytes()
    assert written[0] == 7 and not any(written[16 * MIB:])


@both_attachments
@pytest.mark.parametrize("name, commands", [
    ("an erase", [ata.ERASE_PREPARE, ata.erase_unit(USER)]),
    ("an SCT command", [ata.write_same(1, 0, 8, 7)]),
], ids=["ERASE UNIT", "write same"])
def test_a_long_command_says_how_long_others_had_to_wait(make_drive, server, image, kernel_log,
                                                         name, commands):
    os.truncate(image, MIB)
    drive = make_drive(backing_file=server.folder / image.name, size_mb=0)
    drive.pwrite(0, noise(512))
    drive.do(ata.set_password(USER), *commands[:-1])
    with stalled(server, "write") as wait_for_stall:
        reply = in_background(drive.do, commands[-1])
        wait_for_stall()
        time.sleep(2)
    reply.result(60)
    held = "port" if drive.on_libata else "disk"
    line = rf"{drive.name}: {name} kept the {held} busy for (\d+) s"
    (seconds,) = re.findall(line, "\n".join(kernel_log.take()))
    assert int(seconds) >= 2


def test_the_standby_timer_does_not_count_a_command_that_yields(drive, server):
    drive.hdparm("-S", 1)
    with stalled(server, "read") as wait_for_stall:
        reply = in_background(drive.send, ata.trim((0, 0xFFFF)))
        wait_for_stall()
        reset = in_background(drive.reset, "soft")
        time.sleep(7)
    reset.result(60)
    assert reply.result(60).aborted
    assert drive.do(ata.CHECK_POWER_MODE).registers.count == 0xFF


@on_libata
def test_libata_trims_in_pieces_that_fit_its_timeout_where_holes_cannot_be_punched(
        drive, make_drive, image):
    image.with_name("local").touch()
    local = make_drive(backing_file=image.with_name("local"))
    slow, quick = (int(load(each.block / "queue/discard_max_bytes")) for each in (drive, local))
    assert slow == 128 * MIB < quick
