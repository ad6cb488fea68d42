# SPDX-License-Identifier: GPL-2.0
"""One seeded run of one part of the soak, and the drives that the parts have in common."""

import itertools
import os
import random
import tempfile
from collections import Counter
from contextlib import contextmanager
from pathlib import Path

from support import ata
from support.drive import PROFILES, DriveUnderTest
from support.system import MIB

SECRET = b"<locked-content>"
SECRET_MIB = 2
STATES = ("disabled", "disabled-frozen", "locked", "unlocked", "unlocked-frozen")
EDGES = (0, 1, 2, 7, 8, 0xFF, 0x100, 0x1FF, 0x200, 0x201, 0xFFF, 0x1000, 0x1001, 0xFFFF, 0x10000,
         *(2 ** bits + step for bits in (28, 31, 32, 48, 63, 64) for step in (-1, 0)))

labels = itertools.count()


class Round:
    """`effort` scales every count of repeats: 1 in the soak, and less in the quick form."""

    def __init__(self, seed, effort=1.0):
        self.random = random.Random(seed)
        self.effort = effort
        self.counts = Counter()

    def repeats(self, full):
        return max(1, round(full * self.effort))

    def count(self, group, kind, number=1):
        self.counts[group, kind] += number

    def number(self, bits):
        """A value of this width: on an edge, small, or any."""
        pick = self.random.getrandbits(8)
        if pick < 112:
            return EDGES[pick % len(EDGES)] & (1 << bits) - 1
        return self.random.getrandbits(min(bits, 12) if pick < 200 else bits)

    def mutate(self, original, most=4):
        """A copy with a few bytes changed."""
        changed, bits = bytearray(original), self.random.getrandbits
        for _ in range(1 + bits(8) % most):
            pick = bits(32)
            at = (pick >> 10) % len(changed)
            if pick & 0x300:
                changed[at] = (pick & 0xFF, 0xFF, changed[at] ^ 1 << (pick & 7))[pick % 3]
            else:
                changed[at] = 0
        return changed

    def any_model(self):
        """The settings for one of the kinds of drive."""
        profile = self.random.choice(list(PROFILES))
        is_made_up = PROFILES[profile][0].startswith("secata")
        sector_size = self.random.choice((512, 4096)) if is_made_up else 512
        return {"profile": profile, "sector_size": sector_size, "physical_sector_size": sector_size}


@contextmanager
def empty_image():
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "image")
        image.touch()
        yield image


@contextmanager
def described(**settings):
    label = f"soak{os.getpid()}-{next(labels)}"
    drive = DriveUnderTest.describe(label, **settings)
    try:
        yield drive
    finally:
        drive.destroy()


@contextmanager
def powered(**settings):
    with described(**settings) as drive:
        yield drive.power_on()


@contextmanager
def locked_drive(soak, **settings):
    """A locked drive full of SECRET, and its two passwords.

    Both are random: a fuzzer soon finds the factory's master password, and 32 zeros.
    Afterwards the drive must still be locked, and hold the same data and passwords.
    """
    user, master = soak.random.randbytes(32), soak.random.randbytes(32)
    content = SECRET * (SECRET_MIB * MIB // len(SECRET))
    settings = soak.any_model() | settings
    with powered(size_mb=SECRET_MIB, master_password=master.hex(), **settings) as drive:
        drive.pwrite(0, content)
        drive.lock(user, maximum=soak.random.random() < 0.3)
        yield drive, (user, master)
        assert drive.state == "locked"
        drive.power_off()
        drive.configure(attach="block")
        drive.power_on()
        drive.do(ata.unlock(user))
        assert drive.pread() == content, "a locked drive's data or capacity changed"
        drive.erase(master, master=True)


def assert_answers(drive, cloned=b""):
    """Whatever came before, a drive that was just powered on gives a valid IDENTIFY.

    If it was `cloned` from a block without a checksum, it has none either.
    """
    block = drive.do(ata.IDENTIFY).data
    if cloned and cloned[510] != 0xA5:
        assert block[510:] == cloned[510:], f"word 255 changed: {block.hex()}"
    else:
        assert block[510] == 0xA5 and sum(block) % 256 == 0, f"bad IDENTIFY: {block.hex()}"
    assert drive.state in STATES
