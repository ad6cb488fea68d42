# SPDX-License-Identifier: GPL-2.0
"""The Python library and its fixtures. The other tests make their drives through them too."""

import os
import re

import pytest

import secata
from secata.drives import CONFIGFS
from support.checkout import CHECKOUT
from support.system import MIB, run


def test_a_temporary_drive_goes_even_after_an_exception():
    with pytest.raises(KeyError), secata.temporary_drive(name="brief", size="4M") as drive:
        disk = drive.path
        assert secata.find(disk).name == drive.name
        raise KeyError
    assert not os.path.exists(disk) and not (CONFIGFS / "brief").exists()
    drive.destroy()


@pytest.mark.parametrize("destroy", [secata.Drive.destroy, lambda drive: drive.config.rmdir()],
                         ids=["by itself", "behind its back"])
def test_a_drive_that_has_gone_does_not_take_its_successor_with_it(make_secata_drive, destroy):
    with secata.temporary_drive(size="1M") as first:
        destroy(first)
        second = make_secata_drive(size="1M")
        assert (second.name, second.config) == (first.name, first.config)
    assert second.state == "disabled"
    with pytest.raises(secata.Failure, match="has been destroyed"):
        first.reset()


def test_sizes_and_passwords_may_be_given_as_pythons_own(make_secata_drive):
    drive = make_secata_drive(size=4 * MIB, hpa=MIB, fill=b"\xff\0", password=b"p\0w",
                              attempts_left=1, faults={"power_cut_percent": 40})
    assert (drive.state, drive.attempts_left) == ("locked", 1)
    assert drive.read("faults/power_cut_percent") == "40"
    assert secata.verify(drive, b"\0\xff").hpa == (3 * MIB, MIB, MIB)
    run("hdparm", "--security-unlock", "hex:" + b"p\0w".ljust(32, b"\0").hex(), drive.path)
    assert drive.state == "unlocked"


def test_faults_change_together_or_not_at_all(make_secata_drive):
    drive = make_secata_drive(size="1M")
    secata.set_faults(drive, erase="abort", freeze_at_power_on=True)
    with pytest.raises(secata.Failure, match="is not one of descriptor"):
        secata.set_faults(drive, erase="hang", sense="short")
    drive.reset()
    assert (drive.read("faults/erase"), drive.state) == ("abort", "disabled-frozen")
    secata.clear_faults(drive)
    drive.power_off()
    with pytest.raises(secata.Failure, match="powered off"):
        drive.path
    drive.power_on()
    assert (drive.read("faults/erase"), drive.state) == ("none", "disabled")


def test_an_option_that_the_module_refuses_leaves_no_drive():
    with pytest.raises(secata.Failure, match="is not one of default, "):
        secata.create_drive(name="bad", profile="none")
    assert not (CONFIGFS / "bad").exists()


@pytest.mark.extended
@pytest.mark.uml
def test_the_manuals_examples_pass_with_the_fixtures_that_pytest_finds_by_itself(tmp_path):
    page = (CHECKOUT / "Documentation/python.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", page, re.S)
    (tmp_path / "test_page.py").write_text("\n".join(examples))
    shown = run("env", "-u", "PYTEST_DISABLE_PLUGIN_AUTOLOAD", "-u", "PYTHONPATH", "pytest",
                "--strict-markers", "-q", "-p", "no:cacheprovider", "-c", os.devnull,
                tmp_path, cwd=CHECKOUT, timeout=300).stdout
    assert re.search(r"^5 passed in", shown, re.M), shown
    assert [drive.name for drive in secata.every_drive()] == ["secata0"]
