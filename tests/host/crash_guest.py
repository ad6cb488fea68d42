#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0
"""The guest's side of test_crash.py: crash_guest.py FOLDER [SEED].

Checks each drive against its journal. With a seed, it then keeps them busy until QEMU is killed.
A drive's content is its password, the byte that fills each of its chunks, and the same for the
chunks in its spare area.
"""

import os
import random
import struct
import sys
import zlib
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from host.journal import Journal, check_and_work  # noqa: E402
from support import ata  # noqa: E402
from support.drive import DriveUnderTest, state_file  # noqa: E402
from support.system import KIB, opened  # noqa: E402

CHUNK, CHUNKS = 64 * KIB, 16
SPARE_CHUNKS = 12
ERASED = {"password": None, "chunks": [0] * CHUNKS}
FRESH = ERASED | {"spare": []}
# These drives spend most of their time on the first save after a state file of version 1.
UPGRADING = range(3)


def expand(chunks):
    return b"".join(bytes([byte]) * CHUNK for byte in chunks)


def assert_old_or_new(data, before, after, entry):
    for at in range(0, len(data), 512):
        sector = slice(at, at + 512)
        assert data[sector] in (before[sector], after[sector]), f"byte {at} is wrong: {entry}"


def write_as_version_1(path):
    """Leave the file as the first release would have. DRIV is all that these drives need."""
    tag, length, body = struct.unpack_from("<4sI392s", path.read_bytes(), 16)
    assert (tag, length) == (b"DRIV", len(body))
    content = struct.pack("<8sII", b"SECATA", 1, 16 + length + 4) + body
    draft = path.with_suffix(".old")
    with open(draft, "wb", buffering=0) as file:
        file.write(content + struct.pack("<I", zlib.crc32(content)))
        os.fsync(file)
    draft.rename(path)
    folder = os.open(path.parent, os.O_RDONLY)
    os.fsync(folder)
    os.close(folder)


class Subject:
    def __init__(self, folder, number):
        self.number = number
        # A state file of version 1 has no spare area.
        self.spare_chunks = 0 if number in UPGRADING else SPARE_CHUNKS
        self.image = image = Path(f"/mnt/disk/{number}.img")
        self.journal = Journal(folder, number)
        if not self.journal.last():
            image.write_bytes(bytes(CHUNK * CHUNKS))
            os.sync()
        self.drive = self.describe().power_on()
        self.content = FRESH

    def describe(self):
        return DriveUnderTest.describe(f"crash{self.number}", backing_file=self.image,
                                       spare_sectors=self.spare_chunks * CHUNK // 512)

    def spare(self):
        with opened(self.drive.debugfs("medium")) as fd:
            return os.pread(fd, self.spare_chunks * CHUNK, CHUNKS * CHUNK)

    def check_spare(self, entry, old, new):
        data = self.spare()
        before, after = (expand(it["spare"]).ljust(len(data), b"\0") for it in (old, new))
        if entry["stage"] != "begun":
            assert data == after, f"the spare area has lost data, or kept it: {entry}"
        elif entry["operation"] == "sanitize":
            assert data in (before, after), f"a sanitize left half the spare area: {entry}"
        assert_old_or_new(data, before, after, entry)

    def check(self):
        entry = self.journal.last() or {"operation": "none", "stage": "done", "new": FRESH}
        new = entry["new"]
        old = new if entry["stage"] == "done" else entry["old"]
        words = self.drive.identify()
        identity = [words.text(10, 10), words.number(108, 4)]
        assert new.get("identity", identity) == identity, f"it is another drive: {entry}"
        password = self.unlock(old["password"], new["password"])
        assert password in (old["password"], new["password"]), f"security is off: {entry}"
        if self.drive.sanitize_flags() & ata.SANITIZE_RUNNING:
            assert entry["stage"] != "done", f"a finished sanitize came back: {entry}"
            self.drive.await_sanitize()

        data, before, after = self.drive.pread(), expand(old["chunks"]), expand(new["chunks"])
        if entry["stage"] != "begun" or entry["operation"] == "erase" and password is None:
            assert data == after, f"an acknowledged change is lost, or old data is left: {entry}"
        elif entry["operation"] == "sanitize":
            assert data in (before, after), f"a sanitize stopped half way: {entry}"
        assert_old_or_new(data, before, after, entry)
        self.check_spare(entry, old, new)

        self.content = new | {"password": password, "identity": identity}
        if entry["stage"] == "begun":
            # To finish the operation by an overwrite would put more in the spare area.
            self.drive.sanitize(ata.BLOCK_ERASE)
            self.drive.pwrite(0, after)
            self.drive.do(ata.FLUSH)
            self.content["spare"] = []
        self.journal.add(operation="check", stage="done", new=self.content)

    def unlock(self, *passwords):
        if self.drive.state == "disabled":
            return None
        assert self.drive.state == "locked"
        for password in filter(None, passwords):
            if self.drive.send(ata.unlock(password)).ok:
                return password
        raise AssertionError(f"{self.drive.name} is locked, and not by any of {passwords}")

    def work(self, seed):
        rng = random.Random(seed)
        while True:
            choices = [self.write, self.set_password]
            choices += [self.upgrade] * 12 * (self.number in UPGRADING)
            if any(self.content["chunks"]):
                choices += [self.sanitize]
            if self.content["password"]:
                choices += [self.disable] + [self.erase] * any(self.content["chunks"])
            # A limit stretches a wipe, so that crashes hit its middle as well as its ends.
            self.drive["erase/rate_limit_mb"] = rng.choice([0, 10])
            operation = rng.choice(choices)
            stages = operation(rng)
            old, self.content = self.content, self.content | next(stages)
            entry = {"operation": operation.__name__, "old": old, "new": self.content}
            self.journal.add(stage="begun", **entry)
            for stage in stages:
                self.journal.add(stage=stage, **entry)

    # Each operation yields the change that it will make, and then each stage as it is reached.

    def write(self, rng):
        chunks = list(self.content["chunks"])
        first, end = sorted(rng.sample(range(CHUNKS + 1), 2))
        spare = self.content["spare"] + [byte for byte in chunks[first:end] if byte]
        chunks[first:end] = [rng.randrange(1, 256) for _ in range(first, end)]
        yield {"chunks": chunks, "spare": spare[:self.spare_chunks]}
        data = expand(chunks[first:end])
        if rng.random() < 0.5:
            self.drive.pwrite(first * CHUNK, data)
            self.drive.do(ata.FLUSH)
        else:
            self.drive.pwrite(first * CHUNK, data, os.O_DSYNC)
        yield "done"

    def upgrade(self, _):
        self.drive.destroy()
        write_as_version_1(state_file(self.image))
        self.drive = self.describe()
        yield {}
        self.drive.power_on()
        yield "done"
        assert state_file(self.image).read_bytes()[8] == 2
        self.unlock(self.content["password"])

    def set_password(self, rng):
        password = rng.randbytes(8).hex()
        yield {"password": password}
        self.drive.do(ata.set_password(password))
        yield "done"

    def disable(self, _):
        password = self.content["password"]
        yield {"password": None}
        self.drive.do(ata.disable_password(password))
        yield "done"

    def erase(self, _):
        password = self.content["password"]
        yield ERASED
        self.drive.erase(password)
        yield "done"

    def sanitize(self, rng):
        byte = rng.choice([0, rng.randrange(1, 256)])
        yield {"chunks": [byte] * CHUNKS, "spare": []}
        self.drive.do(ata.overwrite(byte * 0x01010101) if byte else ata.BLOCK_ERASE)
        yield "accepted"
        self.drive.await_sanitize()
        yield "done"


check_and_work(Subject, *sys.argv[1:])
