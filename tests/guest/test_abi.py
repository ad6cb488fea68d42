# SPDX-License-Identifier: GPL-2.0
"""Documentation/ABI lists just the attributes that exist."""

import re
from pathlib import Path

import pytest

from secata.drives import DEBUGFS, PARAMETERS, SYSFS

ABI = Path(__file__).parents[2] / "Documentation/ABI"
DRIVER_CORE = {"uevent", "power", "subsystem", "device"}


def attributes(folder):
    """Each file below the folder, less the disk and what the driver core adds to every device."""
    found = set()
    for path in folder.iterdir():
        if folder.parent == SYSFS and path.name in DRIVER_CORE | {folder.name}:
            continue
        found |= attributes(path) if path.is_dir() else {path}
    return found


@pytest.mark.series
@pytest.mark.parametrize("name", ["sysfs-class-secata", "configfs-secata", "debugfs-secata"])
def test_the_abi_file_lists_what_exists(drive, name):
    folder = {"sysfs": drive.sysfs, "configfs": drive.config,
              "debugfs": DEBUGFS / drive.name}[name.partition("-")[0]]
    listed = re.findall(rf"^What:\s+{folder.parent}/[^/\s]+/(\S+)$", (ABI / name).read_text(), re.M)
    assert sorted(listed) == sorted(str(path.relative_to(folder)) for path in attributes(folder))


def test_the_module_shows_the_listed_parameters_read_only():
    listed = re.findall(r"^What:\s+(\S+)$", (ABI / "sysfs-module-secata").read_text(), re.M)
    files = sorted(PARAMETERS.iterdir())
    assert sorted(map(Path, listed)) == files
    assert {file.stat().st_mode & 0o777 for file in files} == {0o444}
