# SPDX-License-Identifier: GPL-2.0
"""python3 -m soak MINUTES INPUTS SEED [PART...]: runs in the guest. scripts/soak starts it."""

import multiprocessing
import os
import sys
import time
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from support.system import KERNEL_REPORT, KernelLog

from .memory import find_leaks
from .parts import COUNTED_FUZZERS, FUZZERS, SHARES
from .round import Round


def play(part, seed):
    soak = Round(seed)
    part(soak)
    return soak.counts


def play_on_cpu(cpu, part, seed):
    """Each fuzzer keeps a CPU to itself: an emulated one is slow to switch between processes."""
    os.sched_setaffinity(0, [cpu])
    return play(part, f"{seed}/{cpu}")


def play_round(part, seed):
    if part not in FUZZERS:
        return play(part, seed)
    cpus = os.sched_getaffinity(0)
    with ProcessPoolExecutor(len(cpus), multiprocessing.get_context("fork")) as pool:
        return sum(pool.map(partial(play_on_cpu, part=part, seed=seed), cpus), Counter())


def fuzzed(counts):
    return sum(number for (group, _), number in counts.items() if group == "fuzzed")


def schedule(parts, seconds, inputs, spent, counts):
    """All parts for the time, then the fuzzers until the inputs are sent, then a leak scan."""
    def furthest_behind(choices):
        return min(choices, key=lambda part: spent[part] / SHARES[part])

    while sum(spent.values()) < seconds:
        yield furthest_behind(parts)
    while fuzzed(counts) < inputs:
        yield furthest_behind(part for part in parts if part in COUNTED_FUZZERS)
    yield find_leaks


def print_counts(counts):
    for group in sorted({group for group, _ in counts}):
        kinds = {kind: number for (its, kind), number in counts.items() if its == group}
        print(f"{group}: {sum(kinds.values()):,}")
        for kind, number in sorted(kinds.items()):
            print(f"  {kind:32}{number:>12,}")


def main(minutes, inputs, seed, *names):
    by_name = {part.__name__: part for part in SHARES}
    if unknown := set(names) - set(by_name):
        sys.exit(f"soak: no part {', '.join(unknown)}; there are: {', '.join(by_name)}")
    parts = [by_name[name] for name in names or by_name]
    if int(inputs) and COUNTED_FUZZERS.isdisjoint(parts):
        sys.exit("soak: SOAK_INPUTS is set, but none of these parts counts fuzzed inputs")
    log, counts, spent, rounds, failed = KernelLog(), Counter(), Counter(), Counter(), False
    for part in schedule(parts, float(minutes) * 60, int(inputs), spent, counts):
        started, name = time.monotonic(), f"{part.__name__}/{rounds[part]}"
        try:
            new = play_round(part, f"{seed}/{name}")
            assert not list(filter(KERNEL_REPORT.search, log.take())), "the kernel made a report"
        except Exception:
            traceback.print_exc()
            print(f"FAILED in {name}. Again: SOAK_SEED={seed} scripts/soak {part.__name__}")
            failed = True
            break
        took = time.monotonic() - started
        counts += new
        spent[part] += took
        rounds[part] += 1
        print(f"{sum(spent.values()):6.0f} s  {name:26}{took:5.0f} s {fuzzed(counts):>10,} fuzzed",
              flush=True)
    print(f"\nseed {seed}, {sum(spent.values()) / 60:.1f} minutes, {rounds.total()} rounds")
    print_counts(counts)
    print(f"{rounds.total()} passed, {int(failed)} failed")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
