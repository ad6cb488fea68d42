# SPDX-License-Identifier: GPL-2.0
"""Loading and unloading the module, and its parameters."""

import errno
import os
from pathlib import Path

import pytest

import secata
from secata.drives import PARAMETERS, SYSFS
from support import ata
from support.ata import USER
from support.module import reloaded, unload, unloaded
from support.system import GIB, MIB, load, opened, run


def parameters_shown():
    return {file.name: load(file) for file in PARAMETERS.iterdir()}


def test_by_default_there_is_one_drive_of_1_gib():
    """The guest, and each test that loads the module again, leaves it loaded with no parameter."""
    (drive,) = secata.every_drive()
    assert (drive.path, drive.config, drive.read("profile")) == ("/dev/secata0", None, "default")
    assert drive.summary()["size_bytes"] == GIB and os.major(os.stat(drive.path).st_rdev) != 259
    assert parameters_shown() == {
        "nr_devices": "1", "profile": "default", "size_mb": "0", "ram_limit_mb": "0"}


def test_parameters_apply_to_each_of_64_drives():
    with reloaded("nr_devices=64", "profile=40gn", "size_mb=3", "ram_limit_mb=32") as drives:
        assert parameters_shown() == {
            "nr_devices": "64", "profile": "40gn", "size_mb": "3", "ram_limit_mb": "32"}
        assert {drive.path for drive in drives} == {f"/dev/secata{n}" for n in range(64)}
        assert {(drive["profile"], drive.size) for drive in drives} == {("40gn", 3 * MIB)}
        assert len({drive["serial"] for drive in drives}) == 64


def test_no_drives_at_load():
    with reloaded("nr_devices=0") as drives:
        assert drives == []


def test_a_bad_parameter_fails_the_load_and_is_named(kernel_log):
    with unloaded():
        for parameters in ["nr_devices=65", "nr_devices=-1", "profile=7k201", "size_mb=big",
                           "size_mb=268435457", "profile=40gn size_mb=131073", "ram_limit_mb=x"]:
            kernel_log.take()
            result = run("modprobe", "secata", *parameters.split(), check=False)
            assert result.returncode == 1 and os.strerror(errno.EINVAL) in result.stdout
            assert parameters.split()[-1].partition("=")[0] in "".join(kernel_log.take())
            assert not SYSFS.exists()


@pytest.mark.series
@pytest.mark.debug
def test_it_cannot_be_unloaded_while_a_disk_is_open():
    with opened("/dev/secata0") as fd:
        assert "in use" in run("rmmod", "secata", check=False).stdout
        assert len(os.read(fd, 512)) == 512


@pytest.mark.series
def test_it_cannot_be_unloaded_while_a_configfs_drive_exists(drive):
    assert "in use" in run("rmmod", "secata", check=False).stdout
    assert drive.state == "disabled"


@pytest.mark.series
@pytest.mark.debug
def test_unloading_stops_a_running_sanitize_and_leaves_nothing():
    with reloaded("size_mb=1024", "nr_devices=2") as (busy, locked):
        busy.pwrite(0, b"\xff" * MIB)
        busy["erase/rate_limit_mb"] = 1
        busy.do(ata.BLOCK_ERASE)
        locked.lock(USER)
        assert busy["erase/state"] == "running"
        unload()
        assert "secata" not in load("/proc/devices")
        for folder in ("/dev", "/sys/class", "/sys/kernel/config", "/sys/kernel/debug",
                       "/sys/devices/platform"):
            assert not list(Path(folder).glob("secata*"))
