# SPDX-License-Identifier: GPL-2.0
"""The spare area in secatactl, in sysfs and beside an image. The model's tests have its rules."""

import errno
import json
import os
import stat
import struct
from pathlib import Path

import pytest

import secata
from support import ata
from support.drive import state_file
from support.marks import both_and_debug_native, both_attachments
from support.module import reloaded
from support.opal import PSID, Opal
from support.secatactl import created, run_secatactl, secatactl
from support.system import KIB, MIB, fails, run


def spare_file(image):
    return Path(f"{state_file(image)}.spare")


def left(drive, text="secret"):
    remains = secata.verify(drive, text)
    return remains.visible.bytes_left, remains.spare.bytes_left


@both_and_debug_native
def test_fill_reaches_it_and_verify_counts_and_draws_it(attach):
    with created("--attach", attach, "--size=3M", "--hpa=1M", "--spare=1M",
                 "--fill=secret") as drive:
        assert (drive.size, drive.setting("spare_sectors")) == (2 * MIB, "2048")
        assert json.loads(secatactl("status", "--json", "made"))["spare_bytes"] == MIB
        drive.erase(ata.FACTORY_MASTER, master=True)
        result = run_secatactl("verify", "--json", "made", "secret")
        found = json.loads(result.stdout)
        assert (result.returncode, found["bytes_left"]) == (6, MIB)
        assert found["areas"]["spare"] == {"offset": 3 * MIB, "size": MIB, "bytes_left": MIB}
        assert found["map"] == f"[{'.' * 32}|{'.' * 16}|{'#' * 16}]"
        drive.erase(ata.FACTORY_MASTER, master=True, enhanced=True)
        assert left(drive, None) == (0, 0)


@both_attachments
def test_linuxs_writes_and_discards_leave_old_data_there(make_drive):
    drive = make_drive(spare=MIB, sector_size=4096)
    assert drive.setting("spare_sectors") == "256"
    drive.pwrite(0, b"secret".ljust(4 * KIB) * 3)
    drive.pwrite(0, bytes(4 * KIB))
    assert left(drive) == (8 * KIB, 4 * KIB)
    run("blkdiscard", "-f", drive.path)
    assert left(drive) == (0, 12 * KIB)


@pytest.mark.debug
def test_its_file_outlives_the_drive_and_has_the_form_that_the_manual_gives(make_drive, image):
    drive = make_drive("sed", backing_file=image, spare=1024, psid=PSID)
    drive.pwrite(512 * 9, b"a" * 512)
    drive.pwrite(512 * 9, b"b" * 512)
    drive.destroy()
    assert spare_file(image).read_bytes() == (
        b"a" * 512 + bytes(512) + struct.pack("<Q", 10).ljust(512, b"\0"))
    assert stat.S_IMODE(spare_file(image).stat().st_mode) == 0o600

    drive = make_drive("sed", backing_file=image)
    drive.pwrite(512 * 9, bytes(512))
    assert spare_file(image).read_bytes()[:1024] == b"a" * 512 + b"b" * 512
    opal = Opal(drive)
    assert [opal.take_ownership(), opal.activate(), opal.revert()] == [0, 0, 0]
    assert spare_file(image).read_bytes() == bytes(1536)


def test_its_file_can_be_larger_than_2_gib(make_drive, image):
    for spare, expected in [("4G", 512), (None, 1024)]:
        drive = make_drive(backing_file=image, spare=spare)
        drive.pwrite(0, b"secret".ljust(512))
        drive.pwrite(0, bytes(512))
        assert left(drive) == (0, expected)
        drive.destroy()


def test_a_discard_frees_ram_even_if_there_is_none_for_the_spare_area(make_drive):
    with reloaded("nr_devices=0", "ram_limit_mb=1"):
        drive = make_drive(spare=MIB)
        drive.pwrite(0, b"secret".ljust(512) * 2048)
        run("blkdiscard", "-f", drive.path)
        assert left(drive) == (0, 0)
        drive.destroy()


def test_a_saved_drive_keeps_its_size_and_a_fill_replaces_its_data(image):
    options = ("--backing-file", image)
    with created(*options, "--sector-size=4096", "--spare=64K", "--fill=first"):
        pass
    assert "spare_sectors" in secatactl("create", *options, "--spare=128K", status=1)
    with created(*options, "--spare=64K", "--fill=secret") as drive:
        assert (left(drive), left(drive, "first")) == ((8 * MIB, 64 * KIB), (0, 0))


@pytest.mark.debug
def test_a_missing_or_cut_file_is_refused_and_an_empty_one_is_blank(make_drive, image):
    make_drive(backing_file=image, spare=MIB, fill="secret").destroy()
    state = state_file(image).read_bytes()
    os.truncate(spare_file(image), MIB)
    assert "has 1048576 bytes, and not 1064960" in secatactl(
        "create", "--backing-file", image, status=1)
    spare_file(image).unlink()
    assert "disk.img.secata.spare, is missing" in secatactl(
        "create", "--backing-file", image, status=1)
    assert state_file(image).read_bytes() == state
    spare_file(image).touch()
    assert left(make_drive(backing_file=image)) == (8 * MIB, 0)


@pytest.mark.parametrize("options, cause", [
    (["--spare=0.5K", "--sector-size=4096"], "--spare is no whole number of 4096-byte sectors"),
    (["--spare=1T", "--fill=x"], "cannot fill 1 TiB"),
    (["--spare=1M", "--fault=erase=x"], '"x" is not'),
    (["--fault=erase=skip-spare"], "without spare_sectors")])
def test_a_refusal_leaves_no_file(tmp_path, options, cause):
    image = tmp_path / "new.img"
    assert cause in secatactl("create", "--size=1M", "--backing-file", image, *options, status=1)
    assert not any(tmp_path.iterdir())


def test_its_limit_is_named_as_a_size():
    assert "at most 16 TiB" in secatactl("create", "--spare=17T", status=2)


@pytest.mark.debug
def test_fill_spare_needs_a_spare_area_that_no_erase_owns(make_drive, drive):
    with fails(errno.EINVAL):
        drive["fill_spare"] = 1
    drive = make_drive(spare=MIB, faults={"erase": "hang"})
    drive.do(ata.BLOCK_ERASE)
    with fails(errno.EBUSY):
        drive["fill_spare"] = 1
    drive.power_off()
    with fails(errno.ENODEV):
        drive["fill_spare"] = 1
