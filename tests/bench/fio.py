# SPDX-License-Identifier: GPL-2.0
"""fio jobs that take short turns.

fio takes far longer to start than a turn lasts. So it starts many jobs at once. Signals stop and
continue them, while the kernel's I/O accounting says how much each has done.

A job has only one turn. In QEMU, a process keeps a speed of its own, often 5% or more from that of
the next, so more turns of the same job would narrow the interval around a wrong figure.
"""

import os
import re
import select
import signal
import subprocess
import time
from collections.abc import Generator, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from io import FileIO
from pathlib import Path

COMMON_OPTIONS = (
    "direct=1 time_based runtime=1h norandommap gtod_reduce=1 disk_util=0 "
    "clocksource=clock_gettime randrepeat=0"
)
ROUNDS_PER_START = 10
# The start of a turn is not counted: caches are cold, and the last turn's requests are in flight.
LEAD_IN_SECONDS = 0.005
PATIENCE_SECONDS = 60


def accounting_of(pid: int) -> FileIO:
    """That of the main thread alone. io_uring's threads would count each retry again."""
    return FileIO(f"/proc/{pid}/task/{pid}/io")


def bytes_in(accounting: bytes) -> int:
    return sum(map(int, re.findall(rb"\n(?:read|write)_bytes: (\d+)", accounting)))


def bytes_per_second(pids: list[int], seconds: float) -> float:
    """Gives stopped processes a turn, each on its own CPU. It lasts until some I/O is done."""
    cpus = sorted(os.sched_getaffinity(0), reverse=True)
    with ExitStack() as stack:
        files = [stack.enter_context(accounting_of(pid)) for pid in pids]

        def sample() -> tuple[float, int]:
            texts = [os.pread(file.fileno(), 512, 0) for file in files]
            return time.perf_counter(), sum(map(bytes_in, texts))

        def progress(since: tuple[float, int], pause: float) -> tuple[float, int]:
            while time.perf_counter() < since[0] + PATIENCE_SECONDS:
                time.sleep(pause)
                if (now := sample())[1] > since[1]:
                    return now
            raise SystemExit("fio does no I/O")

        stopped = sample()
        for index, pid in enumerate(pids):
            os.sched_setaffinity(pid, {cpus[index % len(cpus)]})
            os.kill(pid, signal.SIGCONT)
            stack.callback(os.kill, pid, signal.SIGSTOP)
        start = progress(stopped, LEAD_IN_SECONDS)
        end = progress(start, seconds)
    # A job ends at its first error, and its partner's progress would hide that.
    if not all(map(open_files, pids)):
        raise SystemExit("a job of fio has failed")
    return (end[1] - start[1]) / (end[0] - start[0])


def children(pid: int) -> list[int]:
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def has_begun(pid: int) -> bool:
    with accounting_of(pid) as file:
        return bytes_in(file.read()) > 0


def open_files(pid: int) -> set[str]:
    return {os.readlink(f"/proc/{pid}/fd/{fd}") for fd in os.listdir(f"/proc/{pid}/fd")}


def kill(pid: int) -> None:
    """Returns when the process has ended, and so has closed its disk."""
    with suppress(ProcessLookupError), open(os.pidfd_open(pid), "rb", buffering=0) as process:
        signal.pidfd_send_signal(process.fileno(), signal.SIGKILL)
        select.select([process], [], [], PATIENCE_SECONDS)


@contextmanager
def real_time() -> Iterator[None]:
    """Lets this process run the moment that it wakes, however many jobs are busy."""
    os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(1))
    try:
        yield
    finally:
        os.sched_setscheduler(0, os.SCHED_OTHER, os.sched_param(0))


@contextmanager
def started(disks: list[str], options: str, count: int) -> Iterator[dict[str, list[int]]]:
    """The ids of `count` stopped jobs for each disk."""
    command = ["fio", "--output=/dev/null", f"--numjobs={count}"]
    command += [f"--{option}" for option in f"{COMMON_OPTIONS} {options}".split()]
    for disk in disks:
        command += ["--name=job", f"--filename={disk}"]
    jobs: dict[str, list[int]] = {disk: [] for disk in disks}
    deadline = time.monotonic() + PATIENCE_SECONDS
    fio = subprocess.Popen(command, cwd="/tmp")
    try:
        while any(len(pids) < count for pids in jobs.values()):
            time.sleep(0.05)
            if fio.poll() is not None or time.monotonic() > deadline:
                raise SystemExit("fio has not started all its jobs")
            pids = set(children(fio.pid))
            if len(pids) < count * len(disks):
                continue
            # Before its first request, a job may hold a lock that the others need.
            for pid in filter(has_begun, pids.difference(*jobs.values())):
                os.kill(pid, signal.SIGSTOP)
                for disk in open_files(pid) & jobs.keys():
                    jobs[disk].append(pid)
        # It only watches its jobs, but wakes a hundred times a second to do so.
        fio.send_signal(signal.SIGSTOP)
        yield jobs
    finally:
        pids = set(children(fio.pid) if fio.poll() is None else [])
        fio.kill()
        fio.wait()
        for pid in pids:
            kill(pid)


def new_jobs(
    disks: Mapping[str, str], options: str, count: int
) -> Generator[dict[str, list[int]], None, None]:
    """For each round, `count` stopped jobs for each of the named disks. It must be closed."""
    while True:
        with real_time(), started([*disks.values()], options, count * ROUNDS_PER_START) as jobs:
            for first in range(0, count * ROUNDS_PER_START, count):
                yield {name: jobs[disk][first:first + count] for name, disk in disks.items()}
