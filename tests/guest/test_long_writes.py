# SPDX-License-Identifier: GPL-2.0
"""No attribute takes a value that may have been cut, by the kernel or by its writer."""

import errno
import os
import pty
import subprocess

import pytest

from secata.drives import SYSFS
from support.drive import WRITE_ONLY, fault_values
from support.module import reloaded, unload
from support.system import run, store

SYSFS_VALUES = {"reset": "power", "erase/workers": "3", "erase/rate_limit_mb": "5",
                "faults/bad_sectors": "+7-8", "clear_faults": "1"}
CONFIGFS_VALUES = {
    "profile": "acs4", "size_mb": "8", "sector_size": "4096", "physical_sector_size": "4096",
    "model": "M", "serial": "S", "rev": "R", "features": "-trim", "master_password": "5a" * 32,
    "backing_file": "/tmp/image", "attach": "libata", "master_id": "7",
    "sanitize_methods": "overwrite", "sectors": "77", "spare_sectors": "7",
    "identify": "", "psid": "", "power": "1"}


def line(value, length):
    return value.ljust(length - 1).encode() + b"\n"


def assert_refused_from(length, folder, values, kernel_log):
    def shown():
        return {name: (folder / name).read_text() for name in values if name not in WRITE_ONLY}

    before = shown()
    for name, value in values.items():
        for text in (line(value, length), line(value, 9000)):
            logged = kernel_log.refusal(lambda: store(folder / name, text), errno.EINVAL)
            assert logged.endswith(
                f": {os.path.basename(name)}: a write can have at most {length - 1} bytes")
    assert shown() == before


def test_sysfs_takes_4095_bytes_and_no_more(drive, kernel_log):
    faults = {name: values[1] for name, values in fault_values(drive).items()}
    assert_refused_from(4096, drive.sysfs, SYSFS_VALUES | faults, kernel_log)
    drive["faults/bad_sectors"] = b"+7-8".rjust(4095)
    assert drive["faults/bad_sectors"] == "7-8"


def test_configfs_takes_4094_bytes_and_no_more(describe, kernel_log):
    drive = describe()
    assert_refused_from(4095, drive.config, CONFIGFS_VALUES, kernel_log)
    drive.configure(backing_file=b"/" + b"a" * 4093)
    assert drive.setting("backing_file") == "/" + "a" * 4093


def shell(interpreter, command, file, value, **options):
    """The status of `command`, which writes $1, in a shell that has printed something before."""
    script = f'echo; {command} >"$0"'
    return subprocess.run([interpreter, "-c", script, file, value], timeout=60,
                          **options).returncode


@pytest.mark.parametrize("interpreter, command", [
    ("bash", 'echo "$1"'), ("bash", 'printf "%s\\n" "$1"'), ("dash", 'echo "$1"'),
    ("dash", 'printf "%s\\n" "$1"'), ("bash", 'cat <<<"$1"')])
def test_a_shell_cannot_write_a_part_of_a_long_list(drive, interpreter, command):
    drive["faults/bad_sectors"] = "+1"
    # The spaces make the first page end in "+111", which is valid.
    sectors = "    " + ",".join(f"+{lba}" for lba in range(10_000, 11_202, 2))
    assert shell(interpreter, command, drive.sysfs / "faults/bad_sectors", sectors) == 1
    assert drive["faults/bad_sectors"] == "1-1"


@pytest.mark.parametrize("command", ['echo "$1"', 'printf "%s\\n" "$1"'])
def test_the_pieces_that_bash_writes_on_a_terminal_are_refused(drive, describe, command):
    sectors = ",".join(f"+{lba}" for lba in range(10_010, 10_610, 2))
    unmade = describe()
    screen, terminal = pty.openpty()
    with open(screen), open(terminal):
        for file, value in ((drive.sysfs / "faults/bad_sectors", "   " + sectors),
                            (unmade.config / "backing_file", "/folder" * 200)):
            status = shell("bash", command, file, value, stdout=terminal)
            assert (status, file.read_text()) == (1, "\n")


@pytest.mark.parametrize("echo", ["echo", "/bin/echo"])
def test_the_newline_of_a_refused_echo_empties_nothing(drive, describe, echo):
    unmade = describe(backing_file="/tmp/image")
    drive["faults/fail_commands"] = "f3"
    for file in (drive.sysfs / "faults/fail_commands", unmade.config / "backing_file"):
        before = file.read_text()
        script = f'! {echo} "$1" >"$0" && cat "$0" && echo >"$0" && cat "$0"'
        shown = subprocess.check_output(["bash", "-c", script, file, "ec " * 3000], text=True)
        assert shown == before + "\n"


def test_a_whole_line_may_have_1024_bytes(drive):
    drive["faults/bad_sectors"] = line("+7-8", 1024)
    assert drive["faults/bad_sectors"] == "7-8"


def test_a_long_module_parameter_is_not_cut():
    with reloaded("size_mb=" + "0" * 5000 + "10") as (drive,):
        assert drive.size == 8 << 20  # A leading 0 makes it octal.
        unload()
        assert run("modprobe", "secata", f'profile="{"acs4":5000}x"', check=False).returncode == 1
        assert not SYSFS.exists()
