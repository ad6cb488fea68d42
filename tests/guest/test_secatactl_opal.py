# SPDX-License-Identifier: GPL-2.0
"""What secatactl makes of a drive with Opal, and says of it."""

import json

import pytest

from secata.drives import CONFIGFS
from support.drive import state_file
from support.marks import both_attachments
from support.module import unload, unloaded
from support.opal import LOCKED, PSID, READ_WRITE, Opal
from support.secatactl import created, run_secatactl, secatactl
from support.system import MIB, modprobe, run

SED = ("--profile", "sed", "--size", "1M")


@both_attachments
def test_it_starts_a_drive_owned_and_locked(attach):
    options = ("--attach", attach, "--fill", "x", "--opal", "locked", "--pin", "hex:6d7950494e")
    with created(*SED, *options) as drive:
        assert drive["opal/state"] == "locked"
        assert Opal(drive, "myPIN").set_lock(READ_WRITE) == 0
        assert drive.pread() == b"x" * drive.size


def test_list_has_a_column_for_opal():
    with created(*SED, "--opal", "locked"):
        heading, *others, made = (line.split()[-1] for line in secatactl("list").splitlines())
        assert (heading, made) == ("OPAL", "locked") and set(others) <= {"-"}


def test_status_shows_the_state_and_the_ranges():
    with created(*SED, "--opal", "unlocked") as drive:
        assert [Opal(drive).set_up(3, 64, 128), Opal(drive).set_lock(LOCKED, 3)] == [0, 0]
        assert json.loads(secatactl("status", "--json", "made"))["opal"] == {
            "supported": 1, "state": "locked", "owned": 1, "mbr": "disabled", "sid_blocked": 0,
            "session_open": 0, "ranges": [
                {"range": 0, "start": 0, "length": 0, "read": "unlocked", "write": "unlocked"},
                {"range": 3, "start": 64, "length": 128, "read": "locked", "write": "locked"}]}
        shown = " ".join(secatactl("status", "made").split())
        assert "opal/range3 sectors 64-191: read locked, write locked" in shown
        assert json.loads(secatactl("log", "--json", "made"))[-2]["method"] == "EndSession"
    with created("--size", "8M"):
        assert "opal" not in json.loads(secatactl("status", "--json", "made"))


def test_a_psid_is_taken_as_a_label_has_it():
    with created(*SED, "--psid", "01234567-89ABCDEF-GHIJKLMN-OPQRSTUV") as drive:
        assert drive.setting("psid") == PSID
        assert (drive.config / "psid").stat().st_mode & 0o007 == 0


@pytest.mark.parametrize("arguments, status, cause", [
    (("--opal", "locked"), 2, "--opal needs the feature opal"),
    (("--psid", PSID), 1, "psid needs the feature opal"),
    ((*SED, "--opal", "locked", "--state", "locked"), 2, "--state locked cannot go with --opal"),
    (("--profile", "40gn", "--features", "+opal"), 1, "opal needs 48-bit addressing")])
def test_a_refusal_names_its_cause_and_leaves_no_drive(arguments, status, cause):
    complaint = secatactl("create", "made", *arguments, status=status)
    assert cause in complaint and PSID[1:] not in complaint
    assert not (CONFIGFS / "made").exists()


def test_a_drive_in_an_image_keeps_its_owner(tmp_path):
    image = tmp_path / "new.img"
    options = (*SED, "--backing-file", image)
    for _ in range(2):
        with created(*options, "--opal", "locked") as drive:
            assert drive["opal/state"] == "locked"
    for change in (("--opal", "unlocked"), ("--opal", "locked", "--pin", "x"), ("--fill", "x")):
        assert "the backing file holds" in secatactl("create", *options, *change, status=1)
    assert state_file(image).exists() and image.read_bytes() == bytes(MIB)


@pytest.mark.extended
@pytest.mark.parametrize("loaded_before", [True, False])
def test_it_lets_sedutil_through_libata_or_says_that_it_cannot(loaded_before):
    with unloaded():
        modprobe("libata")
        run("rmmod", "libata")
        run("modprobe", "-a", "secata", *["libata"] * loaded_before)
        result = run_secatactl("create", "made", *SED, "--attach", "libata", "--opal", "locked")
        queried = run("sedutil-cli", "--query", result.stdout.strip(), check=False).stdout
        secatactl("destroy", "made")
        unload()
        run("rmmod", "libata")
    assert ("sedutil needs libata.allow_tpm=1" in result.stderr) == loaded_before
    assert ("Locked = Y" in queried) != loaded_before
