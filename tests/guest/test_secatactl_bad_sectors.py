# SPDX-License-Identifier: GPL-2.0
"""secatactl with the longest list of bad sectors that a drive can have."""

import json
import re
import subprocess
from contextlib import contextmanager

import pytest

from secata.drives import DEBUGFS
from support.drive import state_file
from support.secatactl import SECATACTL, as_program, created, secatactl
from support.system import MIB, run

LAST = 2 ** 35 - 1  # Of 16 TiB.
RANGES = [f"{lba - 1}-{lba}" for lba in range(LAST - 4 * 1023, LAST + 1, 4)]
WHOLE = ",".join(RANGES)
ADD_ALL = "bad_sectors=+" + ",+".join(RANGES)
MEND_ALL = "bad_sectors=-" + " -".join(RANGES)


@pytest.fixture
def image(tmp_path):
    return tmp_path / "disk.img"


@pytest.fixture
def drive(make_drive, image):
    """A drive of 16 TiB in an image, with 1,024 ranges behind its hidden areas."""
    image.touch()
    drive = make_drive(size_mb=16 * MIB, backing_file=image)
    drive.set_dco(LAST - 1000)
    drive.set_hpa(LAST - 8000, keep=True)
    for first in range(0, 1024, 128):
        drive["faults/bad_sectors"] = "+" + " +".join(RANGES[first:first + 128])
    return drive


def saved(image):
    """The ranges in the state file, where they are the second and last section, if any."""
    section = state_file(image).read_bytes()[416:-4]
    assert section[:4] in (b"BADS", b"")
    ends = memoryview(section[8:]).cast("Q")
    return ",".join(f"{first}-{end - 1}" for first, end in zip(ends[::2], ends[1::2]))


@contextmanager
def no_debugfs():
    run("umount", DEBUGFS.parent)
    try:
        yield
    finally:
        run("mount", "-t", "debugfs", "debugfs", DEBUGFS.parent)


def test_every_range_is_shown(drive):
    assert json.loads(secatactl("fault", "--json", drive.name))["bad_sectors"] == WHOLE
    assert json.loads(secatactl("status", "--json", drive.name))["faults"]["bad_sectors"] == WHOLE
    assert json.loads(secatactl("list", "--json"))[-1]["faults"]["bad_sectors"] == WHOLE
    assert re.search(f"^bad_sectors +{WHOLE}$", secatactl("fault", drive.name), re.M)
    assert re.search(f"^faults/bad_sectors +{WHOLE}$", secatactl("status", drive.name), re.M)


def test_without_root_the_start_is_shown_with_a_warning(drive):
    result = subprocess.run([SECATACTL, "fault", "--json", drive.name], user=65534, text=True,
                            capture_output=True, check=True, timeout=120)
    assert json.loads(result.stdout)["bad_sectors"] == ",".join(RANGES[:169]) + ",..."
    assert re.fullmatch("secatactl: the list is cut short: .* needs root\n", result.stderr)


def test_one_argument_takes_every_range(drive, image):
    secatactl("fault", drive.name, MEND_ALL)
    assert saved(image) == ""
    with no_debugfs():
        secatactl("fault", drive.name, ADD_ALL, runner=as_program)
    assert saved(image) == WHOLE


def test_create_takes_every_range(image):
    with no_debugfs(), created("--size=16T", "--hpa=1M", "--dco=1M", "--backing-file", image,
                               "--fault", ADD_ALL):
        assert saved(image) == WHOLE


def test_short_changes_and_clear_need_no_debugfs(drive, image):
    with no_debugfs():
        secatactl("fault", drive.name, "erase=abort", f"bad_sectors=-{RANGES[-1]}")
        assert "fixed" in secatactl("fault", "--clear", drive.name, "sense=x", status=1)
        assert (drive["faults/erase"], saved(image)) == ("abort", ",".join(RANGES[:-1]))
        secatactl("fault", "--clear", drive.name, "bad_sectors=+5")
        assert (drive["faults/erase"], saved(image)) == ("none", "5-5")


@pytest.mark.parametrize("changes, cause", [
    ([MEND_ALL + " +x"], '"+x" is not'),
    ([MEND_ALL, "bad_sectors="], '"" is not'),
    ([MEND_ALL, "sense=x"], '"x" is not'),
    (["bad_sectors=-all", ADD_ALL, "bad_sectors=+0"], "at most 1024 bad ranges"),
    ([MEND_ALL, "bad_sectors=+" + "0" * 5000], "at most 4095 bytes"),
], ids=["range", "empty", "other", "too-many", "too-long"])
def test_a_refusal_puts_every_range_back(drive, image, changes, cause):
    assert cause in secatactl("fault", drive.name, "erase=abort", *changes, status=1)
    assert (drive["faults/erase"], saved(image)) == ("none", WHOLE)


def test_a_change_that_could_not_be_undone_is_not_begun(drive, image):
    with no_debugfs():
        assert "mount -t debugfs" in secatactl("fault", drive.name, "erase=abort", MEND_ALL,
                                               status=4)
        assert drive["faults/erase"] == "none"
        drive.destroy()
        assert "mount -t debugfs" in secatactl("create", "--backing-file", image, "--fault",
                                               "bad_sectors=-all", status=4)
    assert saved(image) == WHOLE


def test_create_keeps_the_ranges_of_an_image(drive, image):
    drive.destroy()
    secatactl("create", "--backing-file", image, "--fault", MEND_ALL, "--fault=sense=x", status=1)
    assert saved(image) == WHOLE
    with no_debugfs(), created("--backing-file", image, "--fault=erase=abort"):
        assert saved(image) == WHOLE
    with created("--backing-file", image, f"--fault=bad_sectors=-{RANGES[0]}"):
        assert saved(image) == ",".join(RANGES[1:])
