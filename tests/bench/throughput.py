# SPDX-License-Identifier: GPL-2.0
"""Reads and writes with fio and O_DIRECT, on disks that were filled first."""

import json
from collections.abc import Mapping
from contextlib import AbstractContextManager, ExitStack
from functools import partial
from pathlib import Path
from typing import NamedTuple

from . import data, devices
from .rounds import Load, Plan, Samples, Table


class Pattern(NamedTuple):
    title: str
    fio_options: str
    brd_target: float = 0.75


PATTERNS = {
    "seq-read": Pattern("1 MiB sequential reads", "rw=read bs=1M", brd_target=1),
    "seq-write": Pattern("1 MiB sequential writes", "rw=write bs=1M", brd_target=1),
    "rand-read": Pattern("4 KiB random reads", "rw=randread bs=4k"),
    "rand-write": Pattern("4 KiB random writes", "rw=randwrite bs=4k"),
    "rand-read-2": Pattern("4 KiB random reads, two jobs", "rw=randread bs=4k numjobs=2"),
    "rand-write-2": Pattern("4 KiB random writes, two jobs", "rw=randwrite bs=4k numjobs=2"),
    "uring-read": Pattern(
        "4 KiB random reads, io_uring at depth 32", "rw=randread bs=4k ioengine=io_uring iodepth=32"
    ),
    "uring-write": Pattern(
        "4 KiB random writes, io_uring at depth 32",
        "rw=randwrite bs=4k ioengine=io_uring iodepth=32",
    ),
}
FILE_PATTERNS = ("seq-read", "seq-write", "rand-read", "rand-write", "uring-read", "uring-write")

# The host's speed drifts, so many short runs compare better than a few long ones.
RUNS_PER_ROUND = 2
COMMON_OPTIONS = (
    "thread direct=1 ioengine=psync time_based norandommap gtod_reduce=1 disk_util=0 "
    "group_reporting ramp_time=50ms clocksource=clock_gettime"
)


def measure(
    plan: Plan, options: str, size_mb: int, subjects: Mapping[str, AbstractContextManager[str]]
) -> Samples:
    """One run of fio, whose jobs follow each other in the order of the rounds."""
    with ExitStack() as stack:
        disks = {name: stack.enter_context(device) for name, device in subjects.items()}
        for disk in disks.values():
            data.fill(disk, data.in_order(size_mb))
        lines = ["[global]", f"size={size_mb}M", f"runtime={plan.milliseconds}ms"]
        lines += COMMON_OPTIONS.split() + options.split()
        for name in plan.order(disks) * RUNS_PER_ROUND:
            lines += [f"[{name}]", "stonewall", f"filename={disks[name]}"]
        jobs, output = Path("/tmp/jobs.fio"), Path("/tmp/fio.json")
        jobs.write_text("\n".join(lines) + "\n")
        devices.run("env", "-C", "/tmp", "fio", "--output-format=json", f"--output={output}",
                    str(jobs))
    samples: Samples = {name: [] for name in disks}
    report = output.read_text()
    for job in json.loads(report[report.index("{"):])["jobs"]:
        iops = job["read"]["iops"] + job["write"]["iops"]
        if job["error"] or not iops:
            raise SystemExit(f"fio did no I/O on {job['jobname']}")
        samples[job["jobname"]].append(iops)
    return samples


def in_ram(name: str, plan: Plan) -> Table:
    pattern, size_mb = PATTERNS[name], 512 // plan.shrink
    peers = (devices.secata, devices.brd, devices.null_blk, devices.scsi_debug)
    subjects = {device.__name__: device(size_mb) for device in peers}
    samples = measure(plan, pattern.fio_options, size_mb, subjects)
    table = Table(f"{name}: {pattern.title}", samples, "IOPS")
    table.ratio("secata", "brd", at_least=pattern.brd_target)
    table.ratio("secata", "null_blk", at_least=1.2)
    table.ratio("secata", "scsi_debug")
    return table


def on_file(name: str, plan: Plan) -> Table:
    pattern, size_mb = PATTERNS[name], 128 // plan.shrink
    subjects = {
        "secata": devices.secata_file(size_mb),
        "loop": devices.loop(size_mb),
        "loop-dio": devices.loop(size_mb, direct_io="on"),
    }
    # The sync keeps one disk's dirty pages from being written back in the next one's time.
    samples = measure(plan, f"{pattern.fio_options} exec_prerun=sync", size_mb, subjects)
    table = Table(f"file-{name}: {pattern.title}, to an image on ext4", samples, "IOPS")
    table.ratio("secata", "loop", at_least=1)
    table.ratio("secata", "loop-dio", at_least=1)
    return table


LOADS: dict[str, Load] = {name: partial(in_ram, name) for name in PATTERNS}
LOADS |= {f"file-{name}": partial(on_file, name) for name in FILE_PATTERNS}
