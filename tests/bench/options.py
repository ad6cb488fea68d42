# SPDX-License-Identifier: GPL-2.0
"""The benchmark's command line."""

import argparse

from . import erase, image, memory, throughput
from .rounds import Load, Plan

# The loads, by where they run.
PLACES: dict[str, dict[str, Load]] = {
    "host": image.LOADS, "guest": erase.LOADS | throughput.LOADS | memory.LOADS
}
LOADS = PLACES["host"] | PLACES["guest"]


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse(place: str) -> tuple[list[Load], Plan]:
    """The chosen loads that run in that place."""
    parser = argparse.ArgumentParser(
        prog="scripts/bench", description="Measures secata beside its peers, in one boot."
    )
    parser.add_argument(
        "loads", nargs="*", metavar="LOAD", choices=LOADS, help="default: all of %(choices)s"
    )
    parser.add_argument("--rounds", type=positive, default=5, help="default 5")
    parser.add_argument(
        "--milliseconds", type=positive, default=250, help="of each fio run; default 250"
    )
    parser.add_argument(
        "--shrink", type=int, choices=(1, 2, 4, 8, 16), default=1,
        help="divide every size by this, for a trial run",
    )
    options = parser.parse_args()
    loads = [LOADS[name] for name in options.loads or LOADS if name in PLACES[place]]
    return loads, Plan(options.rounds, options.milliseconds, options.shrink)


if __name__ == "__main__":
    print(*(place for place in PLACES if parse(place)[0]))
