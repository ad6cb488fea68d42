# SPDX-License-Identifier: GPL-2.0
"""fio jobs that take short turns.

A job takes far longer to start than a turn lasts. So all start once, and signals stop and continue
them, while the kernel's I/O accounting says how much each has done.
"""

import os
import re
import select
import signal
import subprocess
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

COMMON_OPTIONS = (
    "direct=1 ioengine=psync time_based runtime=1h norandommap gtod_reduce=1 disk_util=0 "
    "clocksource=clock_gettime exitall_on_error"
)
# The start of a turn is not counted: caches are cold, and the last turn's requests are in flight.
LEAD_IN_SECONDS = 0.003
PATIENCE_SECONDS = 60


def wait_for(condition: Callable[[], bool], pause: float) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit("fio does no I/O")
        time.sleep(pause)


class Job:
    """The processes that work on one disk."""

    def __init__(self) -> None:
        self.pids: list[int] = []

    def add(self, pid: int) -> None:
        cpus = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(pid, {cpus[-1 - len(self.pids) % len(cpus)]})
        os.kill(pid, signal.SIGSTOP)
        self.pids.append(pid)

    def _signal(self, number: int) -> None:
        for pid in self.pids:
            os.kill(pid, number)

    def bytes_per_second(self, seconds: float) -> float:
        """Takes one turn. It goes on past `seconds` only until some I/O has been done."""
        files = [os.open(f"/proc/{pid}/io", os.O_RDONLY) for pid in self.pids]

        def sample() -> tuple[float, int]:
            texts = [os.pread(file, 512, 0) for file in files]
            now = time.perf_counter()
            counts = re.findall(rb"\n(?:read|write)_bytes: (\d+)", b"".join(texts))
            return now, sum(map(int, counts))

        self._signal(signal.SIGCONT)
        try:
            time.sleep(LEAD_IN_SECONDS)
            started, before = sample()
            while True:
                time.sleep(seconds)
                ended, after = sample()
                if after > before:
                    return (after - before) / (ended - started)
                if ended > started + PATIENCE_SECONDS:
                    raise SystemExit("fio does no I/O")
        finally:
            self._signal(signal.SIGSTOP)
            for file in files:
                os.close(file)


def children(pid: int) -> list[int]:
    return [int(child) for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split()]


def open_files(pid: int) -> list[str]:
    try:
        return [os.readlink(link) for link in Path(f"/proc/{pid}/fd").iterdir()]
    except FileNotFoundError:
        return []


def kill(pid: int) -> None:
    """Returns when the process has ended, and so has closed its disk."""
    with suppress(ProcessLookupError), open(os.pidfd_open(pid), "rb", buffering=0) as process:
        signal.pidfd_send_signal(process.fileno(), signal.SIGKILL)
        select.select([process], [], [], PATIENCE_SECONDS)


@contextmanager
def jobs(disks: Mapping[str, str], options: str, processes: int) -> Iterator[dict[str, Job]]:
    """A stopped job for each of the named disks."""
    command = ["fio", "--output=/dev/null", f"--numjobs={processes}"]
    command += [f"--{option}" for option in f"{COMMON_OPTIONS} {options}".split()]
    for disk in disks.values():
        command += ["--name=job", f"--filename={disk}"]
    by_disk = {disk: Job() for disk in disks.values()}
    fio = subprocess.Popen(command, cwd="/tmp")

    def stop_those_that_began() -> bool:
        if fio.poll() is not None:
            raise SystemExit(f"fio ended with status {fio.returncode}")
        for pid in children(fio.pid):
            for job in filter(None, map(by_disk.get, open_files(pid))):
                if pid not in job.pids:
                    job.add(pid)
        return all(len(job.pids) == processes for job in by_disk.values())

    try:
        wait_for(stop_those_that_began, 0.05)
        # It only watches its jobs, but wakes a hundred times a second to do so.
        fio.send_signal(signal.SIGSTOP)
        yield {name: by_disk[disk] for name, disk in disks.items()}
    finally:
        if fio.poll() is None:
            for pid in children(fio.pid):
                kill(pid)
        fio.kill()
        fio.wait()
