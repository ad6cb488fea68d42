# SPDX-License-Identifier: GPL-2.0
"""What the native disk translates from SCSI, as real clients use it."""

import errno
import os
import re
import signal
import subprocess
from contextlib import contextmanager

import pytest

from support import ata, scsi, sgio
from support.ata import USER
from support.drive import SECTORS
from support.system import MIB, fails, in_background, load, mounted, opened, run, store, wait_for
from support.wiping import assert_erased

SET_PASSWORD, ERASE_PREPARE, ERASE_UNIT = 1, 3, 4
# sg3_utils' exit statuses.
NOT_READY, MEDIUM_ERROR = 2, 3


def test_clients_read_the_mode_pages_the_luns_and_the_opcodes(drive):
    modes = run("sg_modes", "--all", "--llbaa", drive.path).stdout
    assert re.findall(r">> (.*), page_control", modes) == [
        "Read-Write error recovery", "Caching", "Control"]
    assert "longlba=1" in modes and "DpoFua=1" in modes
    assert run("sg_luns", "--quiet", drive.path).stdout == "0000000000000000\n"
    listed = run("sg_opcodes", "--rctd", drive.path).stdout
    for line in (r"48 +2 +10 .* Sanitize, block erase", r"7f +1ff0 +32 .* ATA pass-through\(32\)"):
        assert re.search(line, listed), listed
    assert "Usage data: 2a 08 ff ff ff ff 00 ff ff 00" in run(
        "sg_opcodes", "--opcode=0x2a", drive.path).stdout


def test_smartctl_takes_it_for_a_scsi_disk_and_sets_its_caches(drive):
    shown = drive.smartctl("-d", "scsi", "-i", "-s", "wcache,off", "-s", "rcache,on").stdout
    assert f"User Capacity:        {SECTORS * 512:,} bytes" in shown
    assert "write-caching =  0 (off)" in drive.hdparm("-W").stdout
    assert "Writeback Cache is:   Disabled" in drive.smartctl("-d", "scsi", "-g", "wcache").stdout


def test_sg_start_spins_the_drive_down_and_up(drive):
    for option, state in [("--stop", "standby"), ("--start", "active/idle"), ("--pc=3", "standby")]:
        run("sg_start", option, drive.path)
        assert f"drive state is:  {state}" in drive.hdparm("-C").stdout


def test_sg_sat_identify_with_32_bytes(drive):
    short, long = (run("sg_sat_identify", f"--len={size}", "-HHH", drive.path).stdout
                   for size in (16, 32))
    assert short == long and long.split() == [f"{word:04x}" for word in drive.identify()]


def sg_sanitize(drive, *options, check=True):
    return run("sg_sanitize", "--quick", *options, drive.path, check=check)


def sg_turs(drive):
    """Without --low, version 1.48 sends no command."""
    return run("sg_turs", "--low", drive.path, check=False).returncode


@pytest.mark.debug
def test_sg_sanitize_waits_and_leaves_nothing_stale(drive, tmp_path):
    drive.partition()
    (tmp_path / "pattern").write_bytes(b"wipe")
    drive["erase/rate_limit_mb"] = 64
    with open(drive.path, "r+b", 0) as disk:
        disk.seek(MIB)
        disk.write(b"dirty in the page cache")
        sg_sanitize(drive, "--wait", "--overwrite", f"--pattern={tmp_path}/pattern", "--count=3",
                    "--invert")
        assert (drive["erase/state"], drive.partitions()) == ("done", [])
        os.fsync(disk)  # It fails if the write came too late, and the drive refused it.
        disk.seek(MIB)
        assert disk.read(512) == drive.peek(MIB // 512) == b"wipe" * 128


def test_sg_sanitize_returns_early_and_others_see_the_progress(drive):
    drive["faults/erase"] = "hang"
    sg_sanitize(drive, "--early", "--crypto")
    assert sg_turs(drive) == NOT_READY
    assert "Progress indication: 0.00% done" in run("sg_requests", "--progress", drive.path).stdout
    drive.reset("soft")
    drive.await_erase()
    assert sg_turs(drive) == 0


def test_sg_sanitize_sees_a_failure_and_leaves_it(drive):
    drive["faults/erase"] = "abort"
    failed = sg_sanitize(drive, "--wait", "--block", "--ause", check=False)
    assert failed.returncode == MEDIUM_ERROR and "Sanitize command failed" in failed.stdout
    assert sg_turs(drive) == MEDIUM_ERROR
    sg_sanitize(drive, "--wait", "--fail")
    assert sg_turs(drive) == 0


def waiting_sanitize(drive, **options):
    """A Future of the reply to a SANITIZE that hangs until a reset."""
    drive["faults/erase"] = "hang"
    reply = in_background(drive.scsi, scsi.BLOCK_ERASE, **options)
    drive.await_erase("running")
    return reply


@pytest.mark.debug
def test_a_sanitize_that_waits_holds_up_nothing(drive):
    reply = waiting_sanitize(drive)
    assert drive.scsi(scsi.TEST_UNIT_READY).code == scsi.SANITIZING
    assert not reply.done()
    drive.reset()
    assert reply.result(60).status == sgio.GOOD

    reply = waiting_sanitize(drive)
    drive.destroy()
    with fails(errno.ENODEV):
        reply.result(60)


@pytest.fixture
def client(drive):
    """An sg_sanitize that waits for a sanitize which hangs."""
    drive["faults/erase"] = "hang"
    with subprocess.Popen(["sg_sanitize", "--quick", "--wait", "--block", drive.path]) as process:
        try:
            drive.await_erase("running")
            yield process
        finally:
            drive.power_off()


@contextmanager
def frozen(client, folder):
    """Holds the client between two polls."""
    with mounted("none", folder / "freezer", "cgroup", "freezer") as cgroups:
        (cgroups / "client").mkdir()
        state = cgroups / "client/freezer.state"
        store(cgroups / "client/cgroup.procs", client.pid)
        store(state, "FROZEN")
        try:
            wait_for(lambda: load(state) == "FROZEN", "the client to freeze")
            yield
        finally:
            # The root of the hierarchy is never frozen.
            store(cgroups / "cgroup.procs", client.pid)
            (cgroups / "client").rmdir()


def test_a_client_that_waits_can_be_killed(drive, client):
    client.terminate()
    assert (client.wait(30), drive["erase/state"]) == (-signal.SIGTERM, "running")


@pytest.mark.extended
def test_a_client_that_waits_leaves_a_removed_disk_empty(drive, client, tmp_path):
    with opened(drive.path) as removed:
        with frozen(client, tmp_path):
            drive.power_off()
            drive.power_on()
        assert client.wait(30) != 0
        assert os.lseek(removed, 0, os.SEEK_END) == 0


@pytest.mark.extended
def test_a_client_that_waits_is_not_held_up_by_the_next_erase(drive, client, tmp_path):
    with frozen(client, tmp_path):
        drive.reset("soft")
        drive.await_erase()
        assert ata_security(drive, SET_PASSWORD, USER).ok and ata_security(drive, ERASE_PREPARE).ok
        erase = in_background(ata_security, drive, ERASE_UNIT, USER, timeout_ms=600_000)
        drive.await_erase("running")
    assert (client.wait(30), erase.done()) == (0, False)
    drive.reset("soft")
    assert not erase.result(60).ok


@pytest.mark.extended
@pytest.mark.debug
def test_the_machine_can_sleep_while_a_sanitize_waits(drive):
    reply = waiting_sanitize(drive)
    run("rtcwake", "-m", "mem", "-s", 2)
    assert reply.result(60).status == sgio.GOOD


def ata_security(drive, function, password="", **options):
    cdb, data = scsi.ata_security(function, password)
    return drive.scsi(cdb, data=data, **options)


@pytest.mark.extended
def test_a_timeout_stops_an_erase_and_not_a_sanitize(make_drive):
    sanitizing, erasing = make_drive(), make_drive()
    sanitize = waiting_sanitize(sanitizing, timeout_ms=1)
    erasing["faults/erase"] = "hang"
    assert ata_security(erasing, SET_PASSWORD, USER).ok and ata_security(erasing, ERASE_PREPARE).ok
    erase = ata_security(erasing, ERASE_UNIT, USER, timeout_ms=1)
    assert erase.host_status == sanitize.result(60).host_status == sgio.DID_TIME_OUT
    assert (erasing["erase/state"], sanitizing["erase/state"]) == ("interrupted", "running")


@pytest.mark.debug
def test_sg_raw_erases_by_protocol_efh(drive, tmp_path):
    def sg_raw(function, password=""):
        cdb, data = scsi.ata_security(function, password)
        (tmp_path / "data").write_bytes(data)
        send = ("--send", len(data), "--infile", tmp_path / "data") if data else ()
        run("sg_raw", "--readonly", *send, drive.path, *cdb.hex(" ").split())

    drive.fill()
    drive.do(ata.set_password(USER))
    with open(drive.path, "r+b", 0) as disk:
        disk.write(b"dirty in the page cache")
        sg_raw(ERASE_PREPARE)
        sg_raw(ERASE_UNIT, USER)
        disk.seek(0)
        assert disk.read(512) == bytes(512)
    assert_erased(drive)
