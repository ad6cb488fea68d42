# SPDX-License-Identifier: GPL-2.0
"""What a drive costs in RAM, as the whole guest's free memory shows it."""

import random
import re
import time
from contextlib import ExitStack
from pathlib import Path

from . import commands, data, devices
from .data import PAGE
from .devices import LARGEST_MB
from .figures import Row, Table
from .rounds import Load, Plan

EMPTY_DRIVES = 8
# Free memory moves by about this much in an idle guest.
NOISE_MB = 2
# Each look takes CPU time from the freeing, and each pause may add to its figure.
POLL_SECONDS = 0.002
QUIET_SECONDS = 0.02


def free_mb() -> float:
    """Free memory, with the pages on each CPU's own list."""
    with open("/proc/zoneinfo", "rb", buffering=0) as file:
        counts = re.findall(rb"(?:pages free|count:) +(\d+)", file.read())
    return sum(map(int, counts)) * PAGE / data.MIB


def wait_until_free(expected_mb: float, freed_mb: float) -> float:
    """Waits until `freed_mb` have come back, so that `expected_mb` are free.

    Returns the time, by perf_counter, at which the last of it was first seen.
    """
    free, last_rise = free_mb(), time.perf_counter()
    while True:
        time.sleep(POLL_SECONDS)
        latest, now = free_mb(), time.perf_counter()
        if latest > free + NOISE_MB:
            free, last_rise = latest, now
        elif latest > expected_mb - freed_mb / 20 - NOISE_MB and now > last_rise + QUIET_SECONDS:
            return last_rise
        elif now > last_rise + 10:
            raise SystemExit(f"an erase has kept {expected_mb - latest:.0f} MiB")


def settled_free_mb() -> float:
    Path("/proc/sys/vm/drop_caches").write_text("1")
    time.sleep(0.2)
    Path("/proc/sys/vm/stat_refresh").write_text("1")
    return free_mb()


def empty_drive_mb() -> float:
    before = settled_free_mb()
    with ExitStack() as stack:
        for _ in range(EMPTY_DRIVES):
            stack.enter_context(devices.secata(LARGEST_MB))
        return (before - settled_free_mb()) / EMPTY_DRIVES


def fill_and_erase(size_mb: int, offsets: list[int], length: int) -> tuple[float, float]:
    """The RAM taken for each byte written, and the MiB still taken after an erase."""
    with devices.secata(size_mb) as disk:
        before = settled_free_mb()
        data.fill(disk, offsets, length)
        taken = before - settled_free_mb()
        commands.erase_unit_seconds(disk)
        wait_until_free(before, taken)
        kept = before - settled_free_mb()
        data.check(disk, data.spots(offsets), data.ZEROS, length)
    return taken * data.MIB / (len(offsets) * length), kept


def memory(plan: Plan) -> Table:
    size_mb = 1024 // plan.shrink
    pages = range(0, size_mb * data.MIB, PAGE)
    empty, ordered, scattered = [], [], []
    for seed in range(plan.rounds or 6):
        a_tenth = random.Random(seed).sample(pages, len(pages) // 10)
        empty.append(empty_drive_mb())
        ordered.append(fill_and_erase(size_mb, list(data.in_order(size_mb)), data.MIB))
        scattered.append(fill_and_erase(size_mb, a_tenth, PAGE))
    rows = [Row("an empty drive of 256 TiB", empty, "MiB", at_most=1)]
    for label, results, target in (
        ("filled in order", ordered, 1.05),
        ("a random tenth of its 4 KiB blocks", scattered, 3),
    ):
        rows.append(Row(label, [cost for cost, _ in results], "x", at_most=target))
        rows.append(Row("  left after an erase", [kept for _, kept in results], "MiB",
                        at_most=NOISE_MB))
    return Table("memory: RAM taken by a drive of 1 GiB, against its data", {}, "", rows)


LOADS: dict[str, Load] = {"memory": memory}
