# SPDX-License-Identifier: GPL-2.0
"""How fast a full drive in RAM is erased. Each erase is of fresh data, and is checked."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial

from secata import drives, medium

from . import bare_loops, commands, data, devices, memory
from .devices import CPUS, LARGEST_MB
from .figures import Table
from .rounds import Load, Plan

SIZE_MB = 1024


class Disk:
    """A disk whose data is `length` bytes at each of `offsets`, written in that order."""

    def __init__(self, path: str, offsets: Sequence[int], length: int = data.MIB) -> None:
        self.path, self.offsets, self.length = path, offsets, length
        self.size_mb = len(offsets) * length // data.MIB
        self.is_secata = path.startswith("/dev/secata")
        self.has_pages = False
        # The speed of each ERASE UNIT, if it is timed until the kernel has the RAM back.
        self.until_free: list[float] = []

    def fillers(self, count: int) -> list[Callable[[], None]]:
        """A peer keeps its pages, and is as fast whatever they hold, so it is filled only once."""
        offsets = data.spots(self.offsets) if self.has_pages else self.offsets
        self.has_pages = not self.is_secata
        shares = (offsets[first::count] for first in range(count))
        return [partial(data.fill, self.path, share, self.length) for share in shares]

    def check(self, expected: bytes) -> None:
        data.check(self.path, data.spots(self.offsets), expected, self.length)

    def erase_unit(self, workers: int = 0) -> float:
        free_mb = memory.free_mb()
        started, ended = commands.time_erase_unit(self.path, workers)
        # The wait also keeps the freeing out of the next subject's time.
        freed = memory.wait_until_free(free_mb + self.size_mb, self.size_mb)
        self.until_free.append(self.size_mb / (freed - started))
        return self.size_mb / (ended - started)

    def zero_out(self) -> float:
        return self.size_mb / commands.zero_out_seconds(self.path, self.size_mb)


@contextmanager
def filled(*disks: Disk, writers: int = 1) -> Iterator[None]:
    """The disks have their data at the start of the block, and must have none at its end."""
    data.together(filler for disk in disks for filler in disk.fillers(writers))
    for disk in disks:
        disk.check(data.NOISE)
    yield
    for disk in disks:
        disk.check(data.ZEROS)
        if disk.is_secata and medium.verify(drives.find(disk.path)).bytes_left:
            raise SystemExit(f"{disk.path} holds data after an erase")


def in_order(plan: Plan) -> Table:
    size_mb = SIZE_MB // plan.shrink
    peers: dict[str, devices.Device] = {"brd": devices.brd}
    if plan.all_peers:
        peers |= {"null_blk": devices.null_blk, "scsi_debug": devices.scsi_debug}
    with ExitStack() as stack:
        def make(device: devices.Device) -> Disk:
            return Disk(stack.enter_context(device(size_mb)), data.in_order(size_mb))

        loops = stack.enter_context(bare_loops.over(size_mb))
        secata, alone = make(devices.secata), make(devices.secata)
        others = [make(device) for device in peers.values()]
        best = loops.best()
        samples = plan.measure({
            "memset": partial(loops.speed, "memset"),
            f"a bare loop of {best}": partial(loops.speed, best),
            "secata": secata.erase_unit,
            "secata, 1 worker": partial(alone.erase_unit, workers=1),
            **{peer: disk.zero_out for peer, disk in zip(peers, others)},
        }, 15, partial(filled, secata, alone, *others))
    samples["secata, until its RAM is free"] = secata.until_free
    table = Table("erase-in-order: 1 GiB that was written in order", samples, "MiB/s")
    table.ratio("secata", "memset", at_least=1.6)
    table.ratio("secata", f"a bare loop of {best}", at_least=0.85)
    for peer in peers:
        table.ratio("secata", peer, at_least=3 if peer == "brd" else None)
    table.ratio("secata", "secata, 1 worker")
    table.ratio("secata, 1 worker", "brd")
    table.ratio("secata, until its RAM is free", "memset", at_least=1.2)
    return table


def scattered(plan: Plan) -> Table:
    size_mb = SIZE_MB // plan.shrink
    pages = data.shuffled_pages(size_mb)
    with ExitStack() as stack:
        loops = stack.enter_context(bare_loops.over(size_mb))
        secata, brd = (
            Disk(stack.enter_context(device(size_mb)), pages, data.PAGE)
            for device in (devices.secata, devices.brd)
        )
        samples = plan.measure({
            "memset": partial(loops.speed, "memset"),
            "secata": secata.erase_unit,
            "brd": brd.zero_out,
        }, 15, partial(filled, secata, brd, writers=CPUS))
    samples["secata, until its RAM is free"] = secata.until_free
    table = Table("erase-random: 1 GiB that was written by random 4 KiB writes", samples, "MiB/s")
    table.ratio("secata", "memset", at_least=1)
    table.ratio("secata", "brd", at_least=2.7)
    table.ratio("secata, until its RAM is free", "memset", at_least=0.5)
    return table


def by_size(plan: Plan) -> Table:
    small_mb, large_mb = 400 // plan.shrink, 4096 // plan.shrink
    # As much as the small drive has, in 16 runs, evenly spaced.
    spread = [(tib << 40) + offset
              for tib in range(0, 256, 16) for offset in data.in_order(small_mb // 16)]
    with ExitStack() as stack:
        small, large, sparse = (
            Disk(stack.enter_context(devices.secata(size_mb)), offsets)
            for size_mb, offsets in (
                (small_mb, data.in_order(small_mb)),
                (large_mb, data.in_order(large_mb)),
                (LARGEST_MB, spread),
            )
        )
        samples = plan.measure({
            "4 GiB": large.erase_unit,
            "400 MiB": small.erase_unit,
            "400 MiB in 256 TiB": sparse.erase_unit,
        }, 6, partial(filled, small, large, sparse, writers=CPUS))
    table = Table("erase-size: speeds on a small, a large and a sparse drive", samples, "MiB/s")
    table.ratio("400 MiB", "4 GiB", at_least=0.77, at_most=1.3)
    table.ratio("400 MiB in 256 TiB", "400 MiB", at_least=0.67)
    return table


LOADS: dict[str, Load] = {
    "erase-in-order": in_order, "erase-random": scattered, "erase-size": by_size
}
