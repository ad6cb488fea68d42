# SPDX-License-Identifier: GPL-2.0
"""A load that fails after it has added disks. The kernel then frees the module, in use or not."""

import os
from pathlib import Path

import pytest

from secata.drives import SYSFS
from support.module import unloaded
from support.system import in_background, no_autoloading, run, store, wait_for

pytestmark = pytest.mark.extended

MODULE = Path("/sys/module/secata")


@pytest.fixture(autouse=True)
def last_name_taken():
    """null_blk names a disk after its folder, so the 64th drive cannot be added."""
    run("modprobe", "null_blk", "nr_devices=0")
    folder = Path("/sys/kernel/config/nullb/secata63")
    with unloaded(), no_autoloading():
        folder.mkdir()
        try:
            store(folder / "power", 1)
            yield
        finally:
            folder.rmdir()
            run("rmmod", "null_blk")


def load_64_drives():
    return run("modprobe", "secata", "nr_devices=64", "size_mb=2", check=False)


def try_open(path):
    try:
        return os.open(path, os.O_RDONLY)
    except OSError:
        return None


def test_it_leaves_nothing(kernel_log):
    assert load_64_drives().returncode == 1
    assert not MODULE.exists() and not SYSFS.exists()
    assert [path.name for path in Path("/dev").glob("secata*")] == ["secata63"]
    assert "secata: cannot load: a disk named secata63 exists already" in kernel_log.take()


@pytest.mark.parametrize("path", ["/dev/secata0", "/sys/kernel/debug/secata/secata0/commands"])
def test_it_waits_for_a_file_that_was_opened_meanwhile(path, kernel_log):
    loading = in_background(load_64_drives)
    fd = wait_for(lambda: try_open(path), "the first drive", interval=0)
    try:
        wait_for(lambda: loading.done() or "waiting" in "".join(kernel_log.take()), "the failure")
        with pytest.raises(TimeoutError):
            loading.result(timeout=1)
        assert MODULE.exists() and not SYSFS.exists()
    finally:
        os.close(fd)
    assert loading.result(timeout=60).returncode == 1
    assert not MODULE.exists()
