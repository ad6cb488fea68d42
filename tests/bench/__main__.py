# SPDX-License-Identifier: GPL-2.0
"""Runs the chosen loads in the guest, and prints each one's figures as it ends."""

import os
import re
import time
from pathlib import Path

from . import memory, options, rounds
from .devices import run

# What the rest of the guest needs.
SPARE_MB = 512
# From the name of the CPU that the runner has QEMU emulate.
EMULATED = "Nehalem Class"


def main() -> None:
    loads, plan = options.parse("guest")
    started = time.monotonic()
    ram_mb = int(memory.free_mb()) - SPARE_MB
    run("modprobe", "-r", "secata")
    run("modprobe", "secata", "nr_devices=0", f"ram_limit_mb={ram_mb}")
    cpus = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"Linux {os.uname().release} on {len(cpus)} x {cpus[0]}")
    if EMULATED in cpus[0]:
        print("This CPU is emulated, and the targets are for a real one.")
    print("The median of interleaved rounds (and its 95% confidence interval).", flush=True)
    if plan.shrink > 1:
        print(f"A trial run, with 1/{plan.shrink} of every size: a missed target means nothing.")
    missed = rounds.show(loads, plan)
    print(f"\n{missed} targets missed, in {time.monotonic() - started:.0f} s")


main()
