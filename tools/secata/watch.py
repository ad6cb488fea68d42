# SPDX-License-Identifier: GPL-2.0
"""A progress bar for an erase or a sanitize."""

import os
import select
import sys
import time
from collections import deque

from . import values
from .drives import Drive
from .errors import Exit, Failure

BAR_WIDTH = 24
SAMPLES_IN_RATE = 20
CLEAR_REST_OF_LINE = "\x1b[K"


def progress_line(done: int, total: int, rate: float) -> str:
    """`done` and `total` are in bytes, and `rate` in bytes a second, or 0 while unknown."""
    percent = done * 100 // total if total else 0
    bar = ("#" * (percent * BAR_WIDTH // 100)).ljust(BAR_WIDTH, ".")
    line = f"[{bar}] {percent:3}% of {values.format_size(total)}"
    if not rate:
        return line
    minutes, seconds = divmod(round((total - done) / rate), 60)
    left = f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return f"{line}  {values.format_size(rate)}/s  {left} left"


def watch(drive: Drive, wait: bool) -> None:
    with open(drive.sysfs / "erase/state", "rb", buffering=0) as state_file:
        changes = select.poll()
        changes.register(state_file, select.POLLPRI)

        def read_state() -> str:
            return os.pread(state_file.fileno(), 64, 0).decode().strip()

        if read_state() != "running" and wait:
            print(f"waiting for {drive.name} to start an erase", file=sys.stderr, flush=True)
            changes.poll()
        if read_state() == "idle":
            raise Failure(f"{drive.name} has run no erase; --wait waits for one")

        on_terminal = sys.stdout.isatty()
        redraw = CLEAR_REST_OF_LINE + "\r" if on_terminal else "\n"
        samples: deque[tuple[float, int]] = deque(maxlen=SAMPLES_IN_RATE)
        while (state := read_state()) == "running":
            now, (done, total) = time.monotonic(), progress(drive)
            then, done_then = samples[0] if samples else (now, done)
            samples.append((now, done))
            rate = (done - done_then) / (now - then) if done > done_then else 0
            print(progress_line(done, total, rate), end=redraw, flush=True)
            changes.poll(250 if on_terminal else 1000)

    print(f"{progress_line(*progress(drive), 0)}  {state}{CLEAR_REST_OF_LINE * on_terminal}")
    if state != "done":
        raise Failure(f"the erase of {drive.name} ended as {state}", Exit.ERASE_INCOMPLETE)


def progress(drive: Drive) -> tuple[int, int]:
    """Bytes done, and bytes in all."""
    done, total = (int(drive.read(f"erase/sectors_{name}")) for name in ("done", "total"))
    sector_size = drive.sector_size
    return done * sector_size, total * sector_size
