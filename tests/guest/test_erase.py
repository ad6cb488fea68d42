# SPDX-License-Identifier: GPL-2.0
"""The erase worker: what it clears, its progress, and what waits for it or stops it."""

import errno
import os
import re
import time

import pytest

from support import ata, sgio
from support.ata import USER
from support.drive import ATTACHMENTS, SECTORS, noise
from support.marks import both_attachments
from support.system import GIB, MIB, fails, in_background, traced, wait_for


@pytest.fixture
def slow(drive):
    """A full drive with a password, whose erase takes 8 seconds."""
    drive.fill()
    drive.do(ata.set_password(USER))
    drive["erase/rate_limit_mb"] = 1
    return drive


@pytest.mark.series
@pytest.mark.debug
@pytest.mark.parametrize("workers", [0, 1, 3])
def test_every_sector_is_zero_afterwards(make_drive, workers):
    drive = make_drive(size_mb=13)
    drive.fill()
    drive["erase/workers"] = workers
    drive.lock(USER)
    drive.erase(USER)
    assert drive.pread() == bytes(13 * MIB)
    assert [drive[f"erase/{name}"] for name in ("state", "sectors_done", "sectors_total")] == [
        "done", "26624", "26624"]


def test_the_workers_are_dealt_out_over_all_cpus(drive, tmp_path):
    drive["erase/workers"] = 2 * os.cpu_count() + 1
    drive.lock(USER)
    with traced(tmp_path, "workqueue/workqueue_queue_work") as lines:
        drive.erase(USER)
    cpus = map(int, re.findall(r"run_in_parallel.* req_cpu=(\d+)", "\n".join(lines)))
    # The job's own worker is the odd one.
    assert sorted(cpus) == sorted([*range(os.cpu_count())] * 2)


@pytest.mark.debug
def test_256_tib_with_little_data_is_erased_within_an_ordinary_timeout(make_drive):
    drive = make_drive(size_mb=256 * MIB)
    offsets = [0, 4 * GIB - 2048, 2048 * GIB - 2048, drive.size - 4096]
    for offset in offsets:
        drive.pwrite(offset, noise(4096, offset))
    assert all(drive.pread(offset, 4096) == noise(4096, offset) for offset in offsets)
    drive.lock(USER)
    drive.erase(USER)
    assert all(drive.pread(offset, 4096) == bytes(4096) for offset in offsets)
    assert int(drive["erase/sectors_done"]) == drive.size // 512


def test_progress_rises_at_the_rate_limit(slow):
    slow["erase/rate_limit_mb"] = 8
    started = time.monotonic()
    reply, seen = slow.start_erase(USER), []
    while not reply.done():
        state, done = slow.state, int(slow["erase/sectors_done"])
        assert state == "unlocked" or done == SECTORS
        seen.append(done)
        time.sleep(0.02)
    assert reply.result().ok and time.monotonic() - started > 0.8
    assert seen == sorted(seen) and any(0 < done < SECTORS for done in seen)


@pytest.mark.debug
@pytest.mark.parametrize("attach, kind, state", [
    ("block", "power", "locked"), ("libata", "soft", "unlocked"), ("libata", "hard", "unlocked"),
    ("libata", "power", "locked")])
def test_a_reset_interrupts_it_and_security_stays_on(slow, kind, state):
    reply = slow.start_erase(USER)
    slow.reset(kind)
    # To libata a power reset is a link that drops, and it makes up the sense data.
    link_dropped = slow.on_libata and kind == "power"
    assert not reply.result(60).ok if link_dropped else reply.result(60).aborted
    assert (slow["erase/state"], slow.state) == ("interrupted", state)
    slow.do(ata.unlock(USER))
    assert any(slow.peek(SECTORS - 1))


@pytest.mark.debug
def test_a_timeout_interrupts_it_with_a_hard_reset(make_drive):
    """No timeout is shorter than 7 seconds, so the cases wait together. A second is in time."""
    cases = []
    for attach, fault, ssp, state in [("block", "hang", ata.DISABLE_SSP, "locked"),
                                      ("libata", "hang", ata.DISABLE_SSP, "locked"),
                                      ("block", "none", ata.ENABLE_SSP, "unlocked"),
                                      ("libata", "hang", ata.ENABLE_SSP, "unlocked")]:
        drive = make_drive(attach=attach, size_mb=64)
        drive.pwrite(0, noise(MIB))
        drive["faults/erase"], drive["erase/rate_limit_mb"] = fault, 1
        drive.do(ata.set_password(USER), ssp)
        cases.append((drive, state))
    replies = [drive.start_erase(USER, timeout_ms=500) for drive, _ in cases]
    for attach in ATTACHMENTS:
        in_time = make_drive(attach=attach, erase_rate="8M", state="unlocked", password=USER)
        assert in_time.start_erase(USER, timeout_ms=100).result(60).ok
    for (drive, state), waiting in zip(cases, replies):
        reply = waiting.result(60)
        if drive.on_libata:  # It reports a timeout as an aborted command.
            assert reply.code == (0xB, 0, 0)
        else:
            assert reply.host_status == sgio.DID_TIME_OUT
        assert (drive["erase/state"], drive.state) == ("interrupted", state)
        assert any(line.endswith("reset=hard") for line in drive.commands())
        if state == "unlocked":
            drive.pwrite(0, noise(8 * MIB))
            assert drive.pread(0, 8 * MIB) == noise(8 * MIB)


@pytest.mark.series
@both_attachments
@pytest.mark.debug
def test_other_commands_wait_for_it(slow):
    slow["erase/rate_limit_mb"] = 8
    reply = slow.start_erase(USER)
    identify = in_background(slow.identify)
    read = in_background(slow.pread, 7 * MIB, MIB)
    write = in_background(slow.pwrite, 6 * MIB, noise(4096))
    assert reply.result(60).ok
    assert not identify.result(60).bit(128, 1)
    assert read.result(60) == bytes(MIB)
    write.result(60)
    assert slow.pread(6 * MIB, 4096) == noise(4096)


def test_waiting_io_outlasts_the_queues_own_timeout(slow):
    (slow.block / "queue/io_timeout").write_text("100")
    slow["erase/rate_limit_mb"] = 8
    reply = slow.start_erase(USER)
    assert slow.pread(7 * MIB, MIB) == bytes(MIB)
    assert reply.result(60).ok


@pytest.mark.debug
def test_io_that_waited_fails_if_the_power_is_cut(slow):
    reply = slow.start_erase(USER)
    read = in_background(slow.pread, 7 * MIB, MIB)
    wait_for(lambda: slow["erase/sectors_done"] != "0", "progress")
    slow.reset()
    with fails(errno.EIO):
        read.result(60)
    assert reply.result(60).aborted


def test_another_drive_works_meanwhile(slow, make_drive):
    other = make_drive()
    other.do(ata.set_password(USER))
    slow.start_erase(USER)
    assert other.fill() == other.pread()
    other.erase(USER)
    assert slow["erase/state"] == "running"
