# SPDX-License-Identifier: GPL-2.0
"""configfs tells what an image's state file holds, without making the drive."""

import errno
import os

import pytest

import secata
from support.drive import state_file
from support.dumps import block
from support.system import fails


@pytest.mark.parametrize("options, shown", [
    ({}, "level=none hpa=0 dco=0 power_cycles=1 sector_size=512 identify="),
    ({"hpa": "1M"}, "level=none hpa=1 dco=0 power_cycles=2 sector_size=512 identify="),
    ({"dco": "1M", "state": "unlocked", "level": "maximum"},
     "level=maximum hpa=0 dco=1 power_cycles=2 sector_size=512 identify="),
    ({"like": block(), "size": "8M", "state": "unlocked"},
     f"level=high hpa=0 dco=0 power_cycles=1 sector_size=512 identify={block().hex()}"),
], ids=["plain", "hpa", "dco", "clone"])
def test_it_shows_the_drive_even_while_another_has_the_image(describe, image, options, shown):
    with secata.temporary_drive(backing_file=image, **options):
        before = state_file(image).read_bytes()
        assert describe(backing_file=image).setting("saved") == shown
        assert state_file(image).read_bytes() == before


def test_it_is_empty_without_a_state_file(describe, image):
    for path in (" ", image, image.with_name("missing")):
        assert describe(backing_file=path).setting("saved") == ""
    assert os.listdir(image.parent) == [image.name]


def test_a_read_fails_if_the_files_cannot_be_used(describe, image):
    state_file(image).write_bytes(b"damaged")
    os.mkfifo(pipe := image.with_name("pipe"))
    drive = describe()
    for path in (image, pipe, image.parent, drive.config / "saved"):
        drive.configure(backing_file=path)
        with fails(errno.EINVAL):
            drive.setting("saved")


def test_a_refused_option_never_switches_the_drive_on(image):
    secata.create_drive(backing_file=image, state="locked").destroy()
    before = state_file(image).stat()
    with pytest.raises(secata.Failure, match="holds a locked drive"):
        secata.create_drive(backing_file=image, state="disabled")
    assert state_file(image).stat().st_ctime_ns == before.st_ctime_ns
