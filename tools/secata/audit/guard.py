# SPDX-License-Identifier: GPL-2.0
"""The disks that a tool could find and wipe by itself, besides the audit's own."""

from pathlib import Path

from .. import attributes, drives
from ..errors import Exit, Failure

SCSI_DEVICES = Path("/sys/bus/scsi/devices")


def other_disks() -> list[str]:
    """A size of 0 is no sign of an empty disk: libata gives it to one that is locked."""
    names = []
    for disk in sorted(drives.BLOCK.iterdir()):
        with drives.unless_gone():
            # A loop device or the like that has neither is not in use.
            if (disk / "device").exists() or attributes.read(disk / "size") != "0":
                names.append(disk.name)
    # A disk that sd has not taken up yet can be reached through /dev/sgN, or soon by its name.
    for kind in sorted(SCSI_DEVICES.glob("*/type")):
        with drives.unless_gone():
            if attributes.read(kind) == "0" and not (kind.parent / "block").exists():
                names.append(f"SCSI disk {kind.parent.name}")
    return names


def check_other_disks() -> None:
    """Only a drive in RAM is nobody's loss."""
    disks = other_disks()
    in_ram = drives.survey(lambda it: not it.summary()["backing_file"] and it.read("disk"))
    if at_risk := [disk for disk in disks if disk not in in_ram]:
        raise Failure(
            f"without {{}} the tool finds its own disks, and could wipe {', '.join(at_risk)}: "
            "put {} where the disk goes, or give --allow-other-disks",
            Exit.USAGE,
        )
