# SPDX-License-Identifier: GPL-2.0
"""last_error says why a write was refused, and the library repeats it."""

import errno
import re
import subprocess

import pytest

import secata
from secata import attributes
from support.system import fails, load, run, store

NO_SECTOR_SIZE = 'sector_size: "520" is not 512 or 4096'


def refused(file, value, number=errno.EINVAL):
    with fails(number):
        store(file, value)
    return load(file.with_name("last_error"))


def test_it_has_the_latest_refusal_of_its_own_folder(describe):
    drive, other = describe(), describe()
    assert refused(drive.config / "sector_size", 520) == NO_SECTOR_SIZE
    drive.configure(sector_size=512, power=1)
    assert (drive.setting("last_error"), other.setting("last_error")) == (NO_SECTOR_SIZE, "")
    assert refused(drive.config / "model", "M", errno.EBUSY).startswith("model: the drive is made")


@pytest.mark.parametrize("setting", ["master_password", "psid"])
def test_it_repeats_no_secret(describe, setting):
    shown = refused(describe().config / setting, "5ec2e7")
    assert shown.startswith(f"{setting}: the value is not") and "5ec2e7" not in shown


def test_it_keeps_accents_and_escapes_control_characters(describe):
    profile = describe().config / "profile"
    assert refused(profile, "é\\x41%s".encode()).startswith('profile: "é\\x41%s" is not')
    assert refused(profile, b"a\n\x1b\0\xff").startswith(r'profile: "a\n\x1b\x00\xff" is not')


@pytest.mark.parametrize("part, shown", [("€" * 9, "€"), ("\x01" * 27, r"\x01")])
def test_a_long_cause_loses_only_its_middle(describe, part, shown):
    drive = describe(backing_file=("/no" + f"/{part}" * 145).encode())
    start, end = refused(drive.config / "power", 1, errno.ENOENT).split("...")
    assert start.startswith(f"power: backing_file /no/{shown}")
    assert end.endswith(f"{shown}: the image is missing; make it first, as with truncate(1)")


def test_a_long_line_in_the_log_hides_no_later_one_from_dmesg(describe, kernel_log):
    drive = describe(backing_file=("/no" + f"/{'€' * 9}" * 145).encode())
    logged = kernel_log.refusal(lambda: drive.configure(power=1), errno.ENOENT)
    assert re.search(r"backing_file /no/.*\.\.\..*: the image is missing", logged)
    store("/dev/kmsg", f"after {drive.config.name}\n")
    assert f"after {drive.config.name}\n" in run("dmesg").stdout


def test_it_explains_an_echo_that_is_too_long(describe):
    drive = describe()
    assert "at most 4094 bytes" in refused(drive.config / "model", b"M" * 5000 + b"\n")
    subprocess.run(["bash", "-c", 'echo "$1" >"$0"', drive.config / "model", "M" * 5000])
    assert "refused for its length" in drive.setting("last_error")


def test_the_library_names_each_cause_for_a_drive_with_no_configfs_folder():
    drive = secata.find("secata0")
    # That is more than the rate limit of the kernel's log lets through.
    for number in range(50):
        for file in ("reset", "faults/erase"):
            with pytest.raises(secata.Failure, match=rf'^cannot set \w+: "x{number}" is not one'):
                drive.write(file, f"x{number}")
    assert drive.config is None and drive.read("last_error").startswith('erase: "x49"')


def test_the_library_does_not_take_another_writers_cause(describe, monkeypatch):
    folder, read = describe().config, attributes.read

    def overtaken(path):
        refused(folder / "sector_size", 520)
        return read(path)

    monkeypatch.setattr(attributes, "read", overtaken)
    with pytest.raises(secata.Failure, match="^cannot set profile: Invalid argument$"):
        attributes.write(folder / "profile", "none")
