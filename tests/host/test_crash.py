# SPDX-License-Identifier: GPL-2.0
"""Kills a guest at seeded moments while drives in images are busy, and checks them in the next.

One crash is one drive that had an operation under way at the kill. Several drives work in
each boot, so one kill gives several crashes; a drive that was between operations is checked too,
but not counted. SECATA_CRASHES sets how many are wanted, and SECATA_SEED the seed. A quarter of
that number must hit a drive that is being made from a state file of version 1. With Opal, an
eighth each must hit the taking of ownership, the enabling of a lock, a revert, and its noise.
"""

import os
import random
import time
from collections import Counter

import pytest

from host.journal import DRIVES, Journal
from host.machine import TIME_LIMIT, Machine
from support.system import wait_for

pytestmark = pytest.mark.extended

CRASHES = int(os.environ.get("SECATA_CRASHES", 8))
SEED = int(os.environ.get("SECATA_SEED", 1))
OPAL_STEPS = ("own", "lock", "revert", "noise")


# On UML, most of Opal's steps are over so soon that it would take dozens of kills to hit each.
@pytest.mark.parametrize("guest, kind, least", [
    ("crash_guest.py", "uml", Counter(upgrade=CRASHES // 4)),
    ("crash_opal_guest.py", "qemu", Counter(dict.fromkeys(OPAL_STEPS, CRASHES // 8)))],
    ids=["ata", "opal"])
def test_a_crash_leaves_the_old_state_or_the_new(tmp_path, capsys, guest, kind, least):
    rng, crashes, kills = random.Random(SEED), Counter(), 0
    busy = tmp_path / "busy"
    while crashes.total() < CRASHES or not crashes >= least:
        busy.unlink(missing_ok=True)
        with Machine(tmp_path, guest, tmp_path, rng.getrandbits(32), machine=kind) as machine:
            wait_for(lambda: machine.assert_running() or busy.exists(), "the drives to be busy",
                     TIME_LIMIT, interval=0.1)
            time.sleep(rng.uniform(0.2, 3))
            machine.crash()
        kills += 1
        entries = [Journal(tmp_path, number).last() for number in range(DRIVES)]
        crashes.update(entry["operation"] for entry in entries if entry["stage"] != "done")
    with Machine(tmp_path, guest, tmp_path) as machine:
        machine.finish()
    with capsys.disabled():
        print(f"\nseed {SEED}: {crashes.total()} crashes in {kills} kills: {dict(crashes)}")
