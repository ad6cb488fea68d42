# SPDX-License-Identifier: GPL-2.0
"""Reads and writes with fio and O_DIRECT, on disks that were filled first."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from typing import NamedTuple

from . import data, devices, fio
from .devices import Device
from .figures import Samples, Table
from .rounds import Load, Plan

# A batch ends here, so that a turn has many of them.
MOST_BYTES_IN_A_BATCH = 4 * data.MIB


class Pattern(NamedTuple):
    title: str
    direction: str
    block: int = data.PAGE
    processes: int = 1

    def fio_options(self, batch: int) -> str:
        depth = min(batch, MOST_BYTES_IN_A_BATCH // self.block)
        # On UML, pinning the pages of a large request takes far longer than copying them, and
        # only io_uring can pin them once. It hands a request that must wait to another thread.
        engine = "libaio" if self.block == data.PAGE else "io_uring fixedbufs=1"
        batched = (f"{engine} iodepth={depth} iodepth_batch_submit={depth} "
                   f"iodepth_batch_complete_min={depth}")
        return f"rw={self.direction} bs={self.block} ioengine={batched if batch > 1 else 'psync'}"


PATTERNS = {
    "seq-read": Pattern("1 MiB sequential reads", "read", block=data.MIB),
    "seq-write": Pattern("1 MiB sequential writes", "write", block=data.MIB),
    "rand-read": Pattern("4 KiB random reads", "randread"),
    "rand-write": Pattern("4 KiB random writes", "randwrite"),
    "rand-read-2": Pattern("4 KiB random reads, two jobs", "randread", processes=2),
    "rand-write-2": Pattern("4 KiB random writes, two jobs", "randwrite", processes=2),
}
ONE_JOB = [name for name, pattern in PATTERNS.items() if pattern.processes == 1]


class Medium(NamedTuple):
    size_mb: int
    rounds: int
    milliseconds: int


RAM = Medium(size_mb=512, rounds=30, milliseconds=25)
# libata takes one command at a time, so a batch lasts longer.
LIBATA = Medium(size_mb=512, rounds=20, milliseconds=100)
FILE = Medium(size_mb=128, rounds=20, milliseconds=50)


def measure(
    plan: Plan, pattern: Pattern, medium: Medium, subjects: Mapping[str, Device]
) -> Samples:
    size_mb = medium.size_mb // plan.shrink
    seconds = (plan.milliseconds or medium.milliseconds) / 1000
    options = f"size={size_mb}M {pattern.fio_options(plan.batch)}"
    with ExitStack() as stack:
        disks = {name: stack.enter_context(device(size_mb)) for name, device in subjects.items()}
        data.together(partial(data.fill, disk, data.in_order(size_mb)) for disk in disks.values())
        supply = stack.enter_context(closing(fio.new_jobs(disks, options, pattern.processes)))
        jobs: dict[str, list[int]] = {}

        @contextmanager
        def with_new_jobs() -> Iterator[None]:
            jobs.update(next(supply))
            yield

        def iops(name: str) -> float:
            return fio.bytes_per_second(jobs[name], seconds) / pattern.block

        turns = {name: partial(iops, name) for name in disks}
        return plan.measure(turns, medium.rounds, with_new_jobs)


def in_ram(name: str, plan: Plan) -> Table:
    pattern = PATTERNS[name]
    subjects: dict[str, Device] = {
        "brd": devices.brd,
        "secata": devices.secata,
        "null_blk": devices.null_blk,
        "null_blk, no data": partial(devices.null_blk, memory_backed=False),
    }
    table = Table(f"{name}: {pattern.title}", measure(plan, pattern, RAM, subjects), "IOPS")
    for peer in (peer for peer in subjects if peer != "secata"):
        table.ratio("secata", peer, at_least=1.1 if peer == "brd" else None)
    return table


def through_libata(name: str, plan: Plan) -> Table:
    pattern = PATTERNS[name]
    samples = measure(plan, pattern, LIBATA, {
        "scsi_debug": devices.scsi_debug,
        "secata": devices.secata_libata,
        "secata's own disk": devices.secata,
    })
    table = Table(f"libata-{name}: {pattern.title}, through libata", samples, "IOPS")
    table.ratio("secata", "scsi_debug")
    table.ratio("secata", "secata's own disk")
    return table


def on_file(name: str, plan: Plan) -> Table:
    pattern = PATTERNS[name]
    samples = measure(plan, pattern, FILE, {
        "loop": devices.loop,
        "secata": devices.secata_file,
        "loop-dio": partial(devices.loop, direct_io="on"),
    })
    table = Table(f"file-{name}: {pattern.title}, to an image on ext4", samples, "IOPS")
    table.ratio("secata", "loop", at_least=1)
    table.ratio("secata", "loop-dio", at_least=1)
    return table


def control(plan: Plan) -> Table:
    """What the method makes of no difference at all."""
    pattern = PATTERNS["rand-read"]
    samples = measure(plan, pattern, RAM, {"secata": devices.secata, "its twin": devices.secata})
    table = Table(f"control: {pattern.title}, on two like drives", samples, "IOPS")
    table.ratio("secata", "its twin", at_least=0.95, at_most=1.05)
    return table


LOADS: dict[str, Load] = {"control": control}
LOADS |= {name: partial(in_ram, name) for name in PATTERNS}
LOADS |= {f"libata-{name}": partial(through_libata, name) for name in ONE_JOB}
LOADS |= {f"file-{name}": partial(on_file, name) for name in ONE_JOB}
