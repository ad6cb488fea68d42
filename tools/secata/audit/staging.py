# SPDX-License-Identifier: GPL-2.0
"""From a case to the options of its drives."""

from collections.abc import Iterable
from typing import NamedTuple

from ..options import DriveOptions
from ..values import MIB
from .cases import NEIGHBOURING_TARGETS, PSID, Case, Disk, Neighbours
from .model import Model
from .shell import create_command

# It fills the drives, and is what the audit looks for afterwards.
DATA = "secata-audit-data"
SPARE = "256K"


class Staged(NamedTuple):
    options: DriveOptions
    # The command that makes the same drive.
    command: str
    # None for the tool's own drive.
    neighbour: Neighbours | None


def stage(case: Case, attach: str, password: str, model: Model | None) -> list[Staged]:
    """The drives of one run, in the order in which they are to appear."""

    def staged(disk: Disk, neighbour: Neighbours | None = None, serial: str = "") -> Staged:
        options = drive_options(disk, attach, model)
        if serial:  # Clones would share one.
            options["serial"] = serial
        if disk.has_tools_password:
            options["password"] = password
        if not model:
            return Staged(options, create_command(options), neighbour)
        return Staged(model.options | options, create_command(model.shown | options), neighbour)

    own = staged(case.libata_disk if case.libata_disk and attach == "libata" else case.disk)
    if not (role := case.neighbours):
        return [own]
    before, after = NEIGHBOURING_TARGETS if role == Neighbours.TARGETS else (case.disk, case.disk)
    return [staged(before, role, "SECBEFORE001"), own, staged(after, role, "SECAFTER0001")]


def drive_options(disk: Disk, attach: str, model: Model | None) -> DriveOptions:
    sector = int(disk.options.get("sector_size", model.sector_size if model else 512))
    options: DriveOptions = (
        {"sectors": -(-disk.size // sector)} if disk.size % MIB else {"size": f"{disk.size >> 20}M"}
    )
    options |= {"spare": SPARE, "fill": DATA}
    if disk.data:
        options["fill_bytes"] = listed(disk.data)
    if disk.partitions:
        options["partitions"] = listed(disk.partitions, sector)
    options["attach"] = attach
    options |= disk.options
    if disk.defects:
        defects = {name: "+" + listed([where], sector) for name, where in disk.defects.items()}
        options["faults"] = {**dict(options.get("faults", {})), **defects}
    if model:
        options.pop("profile", None)
        if "opal" in model.has:
            options["psid"] = PSID
        if "enhanced-erase" not in model.has:
            options.pop("enhanced_fill", None)
    return options


def listed(places: Iterable[range], unit: int = 1) -> str:
    return ",".join(f"{place.start // unit}-{place[-1] // unit}" for place in places)
