#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""The guest's side of test_crash.py for Opal: crash_opal_guest.py FOLDER [SEED].

Each drive goes round from the factory state, through an owner and a lock, to a revert. Its content
is its `life` after a power-on, its PIN, and the byte that fills it, which is None for noise.
"""

import os
import random
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from host.journal import Journal, check_and_work  # noqa: E402
from secata import verify  # noqa: E402
from support import ata  # noqa: E402
from support.drive import DriveUnderTest  # noqa: E402
from support.opal import PSID, READ_WRITE, Opal  # noqa: E402
from support.system import KIB, in_background, wait_for  # noqa: E402

SIZE = 512 * KIB
FRESH = {"life": "factory", "pin": None, "byte": 0}


class Subject:
    def __init__(self, folder, number):
        image = Path(f"/mnt/disk/{number}.img")
        self.journal = Journal(folder, number)
        if not self.journal.last():
            image.write_bytes(bytes(SIZE))
            os.sync()
        self.drive = DriveUnderTest.describe(
            f"crash{number}", profile="sed", psid=PSID, backing_file=image,
            spare_sectors=128).power_on()
        self.content = FRESH

    def life(self):
        if self.drive["opal/state"] != "inactive":
            return self.drive["opal/state"]
        return "owned" if self.drive["opal/owned"] == "1" else "factory"

    def check(self):
        entry = self.journal.last() or {"stage": "done", "new": FRESH}
        allowed = [entry["new"]] + ([] if entry["stage"] == "done" else [entry["old"]])
        found = [content for content in allowed if content["life"] == self.life()]
        assert found, f"the drive is {self.life()}: {entry}"
        self.content = content = found[0]
        opal = Opal(self.drive, content["pin"])
        if content["life"] == "owned":
            assert opal.activate() == 0, f"the owner's PIN is lost: {entry}"
            self.content = content | {"life": "unlocked"}
        if content["life"] != "factory":
            assert opal.set_lock(READ_WRITE) == 0, f"the PIN is lost: {entry}"

        data = self.drive.pread()
        if content["byte"] is None:
            sectors = (data[at:at + 512] for at in range(0, SIZE, 512))
            assert all(len(set(it)) > 1 for it in sectors), f"a revert has left data: {entry}"
            assert not verify(self.drive).spare.bytes_left, f"the spare area has data: {entry}"
        elif entry.get("operation") != "write" or entry["stage"] == "done":
            assert data == bytes([content["byte"]]) * SIZE, f"data is lost: {entry}"
        else:
            self.fill(content["byte"])
        self.journal.add(operation="check", stage="done", new=self.content)

    def fill(self, byte):
        self.drive.pwrite(0, bytes([byte]) * SIZE)
        self.drive["fill_spare"] = 1
        self.drive.do(ata.FLUSH)
        return 0

    def revert(self, opal):
        """Once the noise has begun, the old state is no longer allowed."""
        reverted = in_background(opal.revert)
        wait_for(lambda: reverted.done() or self.drive["erase/state"] == "running", "noise", 300)
        self.journal.add(stage="begun", operation="noise", old=self.content, new=self.content)
        return reverted.result()

    def work(self, seed):
        rng = random.Random(seed)
        # A limit stretches the noise, so that crashes hit its middle as well as its ends.
        self.drive["erase/rate_limit_mb"] = 1
        while True:
            pin = self.content["pin"] or rng.randbytes(8).hex()
            opal, byte = Opal(self.drive, pin), rng.randrange(1, 256)
            operation, action, change = {
                "factory": ("own", opal.take_ownership, {"life": "owned", "pin": pin}),
                "owned": ("activate", opal.activate, {"life": "unlocked"}),
                "unlocked": ("lock", opal.set_up, {"life": "locked"}),
                "locked": ("revert", lambda: self.revert(opal), FRESH | {"byte": None}),
            }[self.content["life"]]
            if operation == "revert" and not self.content["byte"]:
                operation, action, change = "write", lambda: self.fill(byte), {"byte": byte}
            old, self.content = self.content, self.content | change
            entry = {"operation": operation, "old": old, "new": self.content}
            self.journal.add(stage="begun", **entry)
            assert action() == 0
            self.journal.add(stage="done", **entry)


check_and_work(Subject, *sys.argv[1:])
