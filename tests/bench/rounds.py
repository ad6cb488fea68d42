# SPDX-License-Identifier: GPL-2.0
"""Interleaved rounds: the host's speed drifts, so only figures of one round can be compared."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

from .figures import Samples, Table

# Requests to a system call. With fewer, the call would hide the disk on UML.
BATCH = 128


@dataclass(frozen=True)
class Plan:
    """What the command line asks for. None leaves the choice to each load."""

    rounds: int | None
    milliseconds: int | None
    shrink: int
    all_peers: bool
    batch: int = BATCH

    def measure(
        self,
        subjects: Mapping[str, Callable[[], float]],
        rounds: int,
        around: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> Samples:
        """Every subject once a round, in their order and then in reverse.

        Those that are compared should be neighbours, and all slow work should be in `around`.
        """
        samples: Samples = {name: [] for name in subjects}
        order = list(subjects)
        for _ in range(self.rounds or rounds):
            with around():
                for name in order:
                    samples[name].append(subjects[name]())
            order.reverse()
        return samples


Load = Callable[[Plan], Table]


def show(loads: Iterable[Load], plan: Plan) -> int:
    """Prints each load's table as it ends, and returns how many targets were missed."""
    missed = 0
    for load in loads:
        started = time.monotonic()
        missed += load(plan).show(time.monotonic() - started)
    return missed
