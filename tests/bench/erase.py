# SPDX-License-Identifier: GPL-2.0
"""How fast a full drive is erased. Each erase is of fresh data, and is read back."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial

from . import data, devices
from .rounds import Load, Plan, Table

LARGEST_MB = 16 << 20
Device = Callable[[int], AbstractContextManager[str]]


def speed(disk: str, offsets: Sequence[int], erase: Callable[[str], float]) -> float:
    data.fill(disk, offsets)
    data.check(disk, (offsets[0], offsets[-1]), data.NOISE)
    seconds = erase(disk)
    data.check(disk, offsets)
    return len(offsets) / seconds


def erase_unit(size_mb: int, workers: int = 0, device: Device = devices.secata) -> float:
    with device(size_mb) as disk:
        erase = partial(data.erase_unit_seconds, workers=workers)
        return speed(disk, data.in_order(size_mb), erase)


def erase_unit_of_largest(size_mb: int) -> float:
    """The data lies in 16 runs, one in each TiB."""
    offsets = [(tib << 40) + offset for tib in range(16) for offset in data.in_order(size_mb // 16)]
    with devices.secata(LARGEST_MB) as disk:
        return speed(disk, offsets, data.erase_unit_seconds)


def zero_out(size_mb: int, device: Device) -> float:
    with device(size_mb) as disk:
        return speed(disk, data.in_order(size_mb), partial(data.zero_out_seconds, size_mb=size_mb))


def memset(size_mb: int, cpus: int) -> float:
    return size_mb / devices.memset_seconds(size_mb, cpus)


def beside_peers(plan: Plan) -> Table:
    size_mb = 1024 // plan.shrink
    samples = plan.measure({
        "secata": partial(erase_unit, size_mb),
        "secata, 1 worker": partial(erase_unit, size_mb, workers=1),
        "secata, 16 TiB": partial(erase_unit_of_largest, size_mb),
        "brd": partial(zero_out, size_mb, devices.brd),
        "null_blk": partial(zero_out, size_mb, devices.null_blk),
        "scsi_debug": partial(zero_out, size_mb, devices.scsi_debug),
        "memset": partial(memset, size_mb, devices.CPUS),
        "memset, 1 CPU": partial(memset, size_mb, 1),
    })
    table = Table("erase: ERASE UNIT of 1 GiB of data; BLKZEROOUT on the peers", samples, "MiB/s")
    table.ratio("secata", "brd", at_least=2)
    table.ratio("secata", "null_blk")
    table.ratio("secata", "scsi_debug")
    table.ratio("secata", "memset")
    table.ratio("secata", "secata, 1 worker", at_least=1.6)
    table.ratio("memset", "memset, 1 CPU")
    table.ratio("secata", "secata, 16 TiB", at_most=1.5)
    return table


def by_size(plan: Plan) -> Table:
    samples = plan.measure({
        "400 MiB": partial(erase_unit, 400 // plan.shrink),
        "4 GiB": partial(erase_unit, 4096 // plan.shrink),
    })
    table = Table("erase-size: ERASE UNIT of a small and a large full drive", samples, "MiB/s")
    table.ratio("400 MiB", "4 GiB", at_least=0.77, at_most=1.3)
    return table


def on_file(plan: Plan) -> Table:
    size_mb = 256 // plan.shrink
    samples = plan.measure({
        "secata": partial(erase_unit, size_mb, device=devices.secata_file),
        "loop": partial(zero_out, size_mb, devices.loop),
    })
    table = Table("file-erase: 256 MiB on ext4; BLKZEROOUT and a flush on loop", samples, "MiB/s")
    table.ratio("secata", "loop", at_least=1)
    return table


LOADS: dict[str, Load] = {"erase": beside_peers, "erase-size": by_size, "file-erase": on_file}
