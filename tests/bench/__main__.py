# SPDX-License-Identifier: GPL-2.0
"""Runs the chosen loads in the guest, and prints each one's figures as it ends."""

import os
import re
import time
from pathlib import Path

from . import options
from .devices import memset_seconds, run

# Nearly all of the guest's RAM.
RAM_MB = 6144


def main() -> None:
    loads, plan = options.parse("guest")
    started = time.monotonic()
    run("modprobe", "-r", "secata")
    run("modprobe", "secata", "nr_devices=0", f"ram_limit_mb={RAM_MB}")
    cpus = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"Linux {os.uname().release} on {len(cpus)} x {cpus[0]}")
    print(f"Median (lowest to highest) of {plan.rounds} interleaved rounds, or twice that for fio.",
          flush=True)
    if plan.shrink > 1:
        print(f"A trial run: every size is 1/{plan.shrink} of what it says.")
    # The host faults each page in at its first use, which must not count against any one device.
    memset_seconds(RAM_MB // plan.shrink, len(cpus))
    missed = sum(load(plan).show() for load in loads)
    print(f"\n{missed} targets missed, in {time.monotonic() - started:.0f} s")


main()
