# SPDX-License-Identifier: GPL-2.0
"""The benchmark's command line."""

import argparse

from . import erase, file_erase, image, memory, throughput
from .rounds import BATCH, Load, Plan

# The loads, by where they run.
PLACES: dict[str, dict[str, Load]] = {
    "host": image.LOADS,
    # The I/O comes first, because the erases scatter the free pages, which slows brd.
    "guest": throughput.LOADS | erase.LOADS | file_erase.LOADS | memory.LOADS,
}
LOADS = PLACES["host"] | PLACES["guest"]
GROUPS = {"erase": ["erase-in-order", "erase-random"]}


def positive(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench", description="Measures secata beside its peers, in one boot.",
        epilog="Documentation/performance.md describes each load. Some figures are shown beside "
        "the project's target for them; a miss does not change the exit status.",
    )
    parser.add_argument(
        "loads", nargs="*", metavar="LOAD", choices=[*GROUPS, *LOADS],
        help=f"default: all of {', '.join(LOADS)}; erase is {' and '.join(GROUPS['erase'])}",
    )
    parser.add_argument(
        "--machine", choices=("qemu", "uml"),
        help="default: QEMU if KVM works, and otherwise UML; QEMU without KVM emulates the CPU",
    )
    parser.add_argument(
        "--batch", type=positive, default=BATCH,
        help=f"requests that fio submits with one system call; default {BATCH}",
    )
    parser.add_argument(
        "--rounds", type=positive, help="each load has its own default; an interval needs 6"
    )
    parser.add_argument(
        "--milliseconds", type=positive,
        help="of each turn of fio; default 25, or 50 on an image and 100 through libata",
    )
    parser.add_argument(
        "--shrink", type=int, choices=(1, 2, 4, 8, 16), default=1,
        help="divide every size by this, for a trial run",
    )
    parser.add_argument(
        "--all-peers", action="store_true",
        help="add scsi_debug and null_blk to erase-in-order",
    )
    return parser.parse_args()


def parse(place: str) -> tuple[list[Load], Plan]:
    """The chosen loads that run in that place."""
    options = arguments()
    names = [name for given in options.loads or LOADS for name in GROUPS.get(given, [given])]
    loads = [LOADS[name] for name in names if name in PLACES[place]]
    return loads, Plan(options.rounds, options.milliseconds, options.shrink, options.all_peers,
                       options.batch)


if __name__ == "__main__":
    print(arguments().machine or "any", *(place for place in PLACES if parse(place)[0]))
