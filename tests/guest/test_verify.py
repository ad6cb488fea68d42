# SPDX-License-Identifier: GPL-2.0
"""secatactl verify, and the files in debugfs through which it sees the medium."""

import errno
import json
import os
import stat

import pytest

from support import ata
from support.ata import USER
from support.drive import noise
from support.marks import both_and_debug_native, both_attachments
from support.secatactl import created, run_secatactl, secatactl
from support.system import KIB, MIB, fails, modprobe, mounted, opened, run

TIB = 1 << 40


def left(drive, *text):
    """The bytes left in the visible sectors, the HPA and the DCO."""
    result = run_secatactl("verify", "--json", drive.name, *text)
    found = json.loads(result.stdout)
    areas = [found["areas"][name]["bytes_left"] for name in ("visible", "hpa", "dco")]
    assert (result.returncode, found["bytes_left"]) == (6 if any(areas) else 0, sum(areas))
    return areas


@pytest.mark.series
@both_and_debug_native
def test_it_sees_past_the_lock_the_hidden_areas_and_the_power(attach):
    with created("--attach", attach, "--size", "8M", "--fill", "secret", "--hpa", "2M", "--dco",
                 "1M", "--state", "locked", "--password", "pw") as drive:
        assert left(drive, "secret") == left(drive) == [5 * MIB, 2 * MIB, MIB]
        assert left(drive, "other") == [0, 0, 0]
        drive.erase("pw")
        drive.power_off()
        shown = run_secatactl("verify", "made").stdout.splitlines()
        assert [line.split() for line in shown[1:4]] == [
            ["visible", "5", "MiB", "0", "B"], ["hpa", "2", "MiB", "0", "B"],
            ["dco", "1", "MiB", "1", "MiB"]]
        assert shown[4:] == [f"[{'.' * 40}|{'.' * 16}|{'#' * 8}]", "1048576 bytes left"]


@both_attachments
def test_it_sees_what_a_file_system_has_yet_to_write(drive, tmp_path):
    drive.partition()
    partition = f"/dev/{drive.partitions()[-1]}"
    run("mkfs.ext4", "-q", partition)
    with mounted(partition, tmp_path / "mount") as folder:
        assert left(drive, "topsecret") == [0, 0, 0]
        (folder / "file").write_text("topsecret")
        assert left(drive, "topsecret") == [512, 0, 0]
        drive.lock(USER)
        assert "locked and mounted" in secatactl("verify", drive.name, "other", status=1)


def test_it_sees_what_a_loop_device_has_yet_to_write(drive):
    modprobe("loop")
    loop = run("losetup", "--find", "--show", "--offset", MIB, drive.path).stdout.strip()
    with opened(loop, os.O_RDWR) as fd:
        run("losetup", "--detach", loop)  # It goes at its last close.
        os.write(fd, b"topsecret")
        assert left(drive, "topsecret") == [512, 0, 0]


def test_the_drive_does_not_notice(drive):
    drive.fill()
    drive["faults/bad_sectors"] = "+5"
    drive.do(ata.set_password(USER))
    counts = drive.smart_counts()
    left(drive)
    assert drive.smart_counts() == counts
    drive.do(ata.ERASE_PREPARE)
    log = drive.commands()
    assert left(drive) == [8 * MIB, 0, 0]
    assert (drive.commands(), drive["last_abort"]) == (log, "none")
    drive.do(ata.erase_unit(USER))


@pytest.mark.debug
@pytest.mark.parametrize("storage", ["ram", "image"])
def test_it_reads_only_the_data_of_the_largest_drive(make_drive, tmp_path, storage):
    image = {"backing_file": tmp_path / "image"} if storage == "image" else {}
    drive = make_drive(size_mb=16 << 20, **image)
    assert left(drive) == [0, 0, 0]
    # The text lies across a border of the pages, the extents and the leaves.
    drive.pwrite(TIB - 4 * KIB, b"secret".center(8 * KIB, b"\0"))
    drive.pwrite(16 * TIB - 512, b"secret".rjust(512, b"\0"))
    assert left(drive, "secret") == left(drive) == [3 * 512, 0, 0]
    lines = drive.debugfs("extents").read_text().splitlines()
    assert [line.split()[2] for line in lines] == ["zeros", "stored"] * 2
    assert sum(int(line.split()[1]) for line in lines[1::2]) <= 4 * MIB


@pytest.mark.parametrize("fill", ["ones", "noise"])
def test_what_an_erase_leaves_is_not_zeros_and_not_the_text(make_drive, fill):
    drive = make_drive(size_mb=16 << 20, erase_fill=fill)
    drive.pwrite(0, b"secret".ljust(512))
    drive.erase(ata.FACTORY_MASTER, master=True)
    assert (left(drive), left(drive, "secret")) == ([16 * TIB, 0, 0], [0, 0, 0])
    drive.pwrite(TIB, b"secret".ljust(512))
    assert left(drive, "secret") == [512, 0, 0]


@pytest.mark.debug
def test_a_long_list_of_extents_comes_whole(make_drive):
    drive = make_drive(size_mb=1024, sector_size=4096)
    for index in range(300):
        drive.pwrite(index * MIB, b"x".ljust(4 * KIB, b"\0"))
    assert left(drive, "x") == [300 * 4 * KIB, 0, 0]


@pytest.mark.debug
def test_it_says_so_while_an_erase_owns_the_medium(drive):
    drive["faults/erase"] = "hang"
    drive.do(ata.BLOCK_ERASE)
    assert "an erase is running" in secatactl("verify", drive.path, status=1)
    drive.reset("hard")
    drive.await_erase()
    assert left(drive) == [0, 0, 0]


def test_an_empty_text_is_refused(drive):
    assert "the text is empty" in secatactl("verify", drive.path, "", status=2)


@pytest.mark.debug
@pytest.mark.series
def test_the_medium_is_a_file_that_only_root_can_read_and_nobody_can_write(drive):
    data = drive.fill()
    path = drive.debugfs("medium")
    assert (stat.S_IMODE(path.stat().st_mode), path.stat().st_uid) == (0o400, 0)
    for flags in (os.O_WRONLY, os.O_RDWR, os.O_RDONLY | os.O_TRUNC):
        with fails(errno.EACCES):
            os.open(path, flags)
    with opened(path) as fd:
        assert os.lseek(fd, 0, os.SEEK_END) == 8 * MIB
        for offset, length in ((1, 1), (511, 514), (8 * MIB - 3, 10), (8 * MIB, 1), (1 << 62, 1)):
            assert os.pread(fd, length, offset) == data[offset:offset + length]
        assert os.pread(fd, 2 * MIB, 7) == noise(8 * MIB)[7:7 + MIB]
        drive.destroy()
        with fails(errno.EIO):
            os.pread(fd, 1, 0)
