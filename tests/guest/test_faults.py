# SPDX-License-Identifier: GPL-2.0
"""Each file in faults/, and the command log."""

import errno
import fcntl
import re
import stat
from contextlib import nullcontext

import pytest

from support import ata
from support.ata import MASTER, USER, WRONG
from support.drive import SECTORS, noise, sector_fates
from support.hdio import DRIVE_CMD, DRIVE_TASK, GET_IDENTITY
from support.marks import both_and_debug_native, both_attachments
from support.system import MIB, fails, opened

LOG_LINE = re.compile(
    r"\d+\.\d{6} (reset=(power|hard|soft)|cmd=\w\w feature=\w{4} count=\w{4} lba=\w{12} "
    r"device=\w\w status=\w\w error=\w\w reason=[a-z-]+ name=\S+)")


@pytest.mark.parametrize("fault, hpa, cleared_mib", [
    ("skip-all", False, 0), ("skip-hidden", True, 4), ("skip-last", False, 7)])
def test_a_lying_sanitize_reports_success_and_leaves_data(drive, fault, hpa, cleared_mib):
    data = drive.fill()
    drive.set_hpa(SECTORS // 2 if hpa else SECTORS)
    drive["faults/erase"] = fault
    drive.sanitize(ata.BLOCK_ERASE)
    assert drive["erase/state"] == "done"
    drive.set_hpa(SECTORS)
    assert drive.pread() == bytes(cleared_mib * MIB) + data[cleared_mib * MIB:]


def test_abort_fails_the_erase_and_touches_nothing(drive):
    data = drive.fill()
    drive["faults/erase"] = "abort"
    drive.do(ata.set_password(USER), ata.ERASE_PREPARE)
    drive.refuses(ata.erase_unit(USER), "injected")
    assert (drive.state, drive["erase/state"], drive.pread()) == ("unlocked", "failed", data)
    drive["faults/erase"] = "none"
    drive.erase(USER)


@both_attachments
@pytest.mark.debug
def test_hang_lasts_until_a_reset(drive):
    drive["faults/erase"] = "hang"
    drive.do(ata.set_password(USER))
    reply = drive.start_erase(USER)
    with pytest.raises(TimeoutError):
        reply.result(0.5)
    drive.reset("soft")
    assert not reply.result(60).ok
    assert (drive.state, drive["erase/state"]) == ("unlocked", "interrupted")


@pytest.mark.debug
@pytest.mark.parametrize("attach, percent", [("block", 10), ("libata", 90)])
def test_the_power_is_cut_once_and_about_where_asked(drive, percent):
    data = drive.fill()
    drive["faults/power_cut_percent"] = percent
    drive.do(ata.set_password(USER), ata.ERASE_PREPARE)
    assert not drive.send(ata.erase_unit(USER)).ok
    assert (drive.state, drive["faults/power_cut_percent"]) == ("locked", "0")
    drive.do(ata.unlock(USER))
    drive.rescan()
    left = drive.pread()
    assert sector_fates(left, data) == {"old", "new"}
    assert abs(100 * left.count(0) / len(left) - percent) < 8


@both_attachments
def test_freeze_at_power_on_spares_a_locked_drive(drive):
    drive["faults/freeze_at_power_on"] = 1
    assert drive.state == "disabled"
    drive.power_off()
    assert drive.power_on().state == "disabled-frozen"
    drive.do(ata.DISABLE_SSP)
    drive.reset("hard")
    drive.lock(USER)
    assert drive.state == "locked"
    drive.do(ata.unlock(USER))
    assert drive.state == "unlocked"


def test_fail_commands_aborts_those_opcodes_until_cleared(drive):
    drive["faults/fail_commands"] = "f1 40"
    drive.refuses(ata.set_password(USER), "injected")
    drive.refuses(ata.verify(0), "injected")
    drive.do(ata.verify(0, extend=True))
    assert drive.state == "disabled"
    drive["faults/fail_commands"] = ""
    drive.do(ata.set_password(USER), ata.verify(0))


def test_all_names_every_sector_the_hidden_ones_too(drive):
    drive.set_hpa(SECTORS // 2)
    drive["faults/bad_sectors"] = "+all"
    assert drive["faults/bad_sectors"] == f"0-{SECTORS - 1}"
    drive["faults/bad_sectors"] = "-ALL +5"
    assert drive["faults/bad_sectors"] == "5-5"


@pytest.mark.debug
def test_debugfs_shows_root_the_bad_sectors_that_sysfs_has_no_room_for(drive):
    whole = drive.debugfs("bad_sectors")
    assert (whole.read_text(), stat.S_IMODE(whole.stat().st_mode)) == ("\n", 0o400)
    ranges = [f"{lba}-{lba + 1}" for lba in range(10_000, 14_096, 4)]
    for first in range(0, 1024, 256):
        drive["faults/bad_sectors"] = "+" + " +".join(ranges[first:first + 256])
    assert whole.read_text() == ",".join(ranges) + "\n"
    assert drive["faults/bad_sectors"] == ",".join(ranges[:338]) + ",..."


@both_and_debug_native
def test_the_log_has_registers_results_and_resets_but_no_plain_io(drive):
    drive.lock(USER)
    drive.send(ata.unlock(WRONG))
    drive.do(ata.unlock(USER))
    drive.rescan()
    drive.set_hpa(0x1235)
    lines = drive.commands()
    drive.pwrite(0, noise(4096))
    drive.pread(0, 4096)
    assert [line for line in drive.commands() if "FLUSH" not in line] == [
        line for line in lines if "FLUSH" not in line]
    assert all(LOG_LINE.fullmatch(line) for line in lines)
    times = [float(line.split()[0]) for line in lines]
    assert times == sorted(times)
    assert re.search(
        r"cmd=f1 .* reason=none .*\n(.*\n)*.* reset=power\n(.*\n)*"
        r".* cmd=f2 feature=0000 count=0001 lba=0{12} device=40 status=51 error=04 "
        r"reason=wrong-password name=SECURITY-UNLOCK\n(.*\n)*.* cmd=37 .* lba=000000001234 ",
        "\n".join(lines))


def test_the_log_keeps_the_last_128(drive):
    for count in range(140):
        drive.do(ata.Command(0xE3, count=count))
    assert [line.split()[3] for line in drive.commands()] == [
        f"count={count:04x}" for count in range(12, 140)]


@both_attachments
def test_no_log_shows_a_password(drive, kernel_log):
    drive.do(ata.set_password(MASTER, master=True), ata.set_password(USER))
    drive.send(ata.unlock(WRONG))
    drive.erase(USER)
    logged = drive.debugfs("commands").read_text() + "".join(kernel_log.take())
    assert "cmd=f4" in logged
    for password in (USER, MASTER, WRONG):
        assert password not in logged and password.encode().hex() not in logged


@pytest.mark.parametrize("bridge, passes_identify", [("no-passthrough", False),
                                                     ("blocks-security", True)])
def test_the_older_ioctls_do_not_get_round_a_bridge(drive, bridge, passes_identify):
    drive["faults/bridge"] = bridge
    log = drive.commands()
    with opened(drive.path) as fd:
        for request, length in ((DRIVE_CMD, 4), (DRIVE_TASK, 7)):
            with fails(errno.EINVAL):
                fcntl.ioctl(fd, request, b"\xf5".ljust(length, b"\0"))
        with nullcontext() if passes_identify else fails(errno.EINVAL):
            fcntl.ioctl(fd, GET_IDENTITY, bytes(512))
    assert (drive.commands(), drive.state) == (log, "disabled")
