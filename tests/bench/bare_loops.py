# SPDX-License-Identifier: GPL-2.0
"""Loops in the kernel that do nothing but clear RAM. bare_loop/ has their module."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from secata import attributes

from .devices import CPUS, run

PARAMETERS = Path("/sys/module/bare_loop/parameters")


@dataclass(frozen=True)
class BareLoops:
    size_mb: int

    def speed(self, loop: str) -> float:
        """In MiB per second."""
        attributes.write(PARAMETERS / "run", f"{loop} {CPUS}")
        return self.size_mb * 1e9 / int(attributes.read(PARAMETERS / "nanoseconds"))

    def best(self) -> str:
        """It is chosen before the rounds, since the best of each round would favour noise."""
        loops = attributes.read(PARAMETERS / "loops").split()
        rounds = [{loop: self.speed(loop) for loop in loops} for _ in range(5)]
        return max(loops, key=lambda loop: median(speeds[loop] for speeds in rounds))


@contextmanager
def over(size_mb: int) -> Iterator[BareLoops]:
    run("insmod", os.environ["BARE_LOOP_MODULE"], f"size_mb={size_mb}")
    try:
        yield BareLoops(size_mb)
    finally:
        run("rmmod", "bare_loop")
