# SPDX-License-Identifier: GPL-2.0
"""A create that fails, or loses a race, leaves an image and its state file as they were."""

import os

import pytest

import secata
from secata import attributes
from support.drive import noise
from support.secatactl import created, secatactl
from support.system import MIB


def files_beside(image):
    return {path.name: path.read_bytes() for path in image.parent.iterdir()}


@pytest.mark.parametrize("is_saved", [True, False], ids=["saved", "raw"])
@pytest.mark.parametrize("drive, options, cause", [
    ("--profile=acs4", "--fill=new --dco=1M", "DCO IDENTIFY: unsupported"),
    ("--features=-hpa", "--fill=new --dco=1M --hpa=1M", "unsupported"),
    ("--features=-security", "--hpa=1M --state=locked", "SET PASSWORD: unsupported"),
    ("--features=-security", "--fill=new --state=frozen", "FREEZE LOCK: unsupported"),
    ("--attach=libata", "--fill=new --fault=bridge=no-passthrough", "no effect through libata")])
def test_an_option_that_the_drive_cannot_take_changes_nothing(image, is_saved, drive, options,
                                                              cause):
    image.write_bytes(noise(4 * MIB))
    if is_saved:
        with created("--backing-file", image, drive):
            pass
    before = files_beside(image)
    assert cause in secatactl("create", "--backing-file", image, drive, *options.split(), status=1)
    assert files_beside(image) == before


def test_an_empty_image_is_empty_again(image):
    image.write_bytes(b"")
    assert "leave nothing" in secatactl("create", "--backing-file", image, "--size=1M", "--hpa=1M",
                                        status=1)
    assert files_beside(image) == {image.name: b""}


@pytest.mark.parametrize("winner_stays", [True, False], ids=["in use", "used and closed"])
def test_the_loser_of_a_race_leaves_the_winners_files(tmp_path, monkeypatch, winner_stays):
    image, write, winners = tmp_path / "new.img", attributes.write, []

    def overtaken(path, value):
        """The loser has made the empty file, and is about to switch its drive on."""
        if path.name == "power":
            monkeypatch.undo()
            winners.append(secata.create_drive(backing_file=image, size="1M", state="locked"))
            if not winner_stays:
                winners[0].destroy()
        write(path, value)

    monkeypatch.setattr(attributes, "write", overtaken)
    with pytest.raises(secata.Failure, match="another drive"):
        secata.create_drive(backing_file=image, size="1M", fill="loser")
    winners[0].destroy()
    with secata.temporary_drive(backing_file=image) as drive:
        assert (drive.state, image.read_bytes()) == ("locked", bytes(MIB))


def test_a_fill_that_cannot_fit_is_refused_with_the_limit(image):
    assert "ram_limit_mb" in secatactl("create", "--size=16T", "--fill=x", status=1)
    os.truncate(image, 1 << 40)
    assert "has room for" in secatactl("create", "--backing-file", image, "--fill=x", status=1)
    assert (image.stat().st_blocks, os.listdir(image.parent)) == (0, [image.name])
