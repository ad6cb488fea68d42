# SPDX-License-Identifier: GPL-2.0
"""Opal's ioctls against I/O, resets and the loss of power, and with memory that fails."""

import os

from support.opal import LOCKED, PSID, READ_WRITE, Opal
from support.system import KIB, MIB, opened

from .memory import each_failure
from .races import DRIVE_MIB, Disturbances, may_fail, race
from .round import empty_image, powered

# Range 1 has the drive from here on, and the global range is never locked.
START = MIB
DATA = b"opal" * (16 * KIB)


def owned(drive):
    opal = Opal(drive)
    assert [opal.take_ownership(), opal.activate()] == [0, 0]
    assert opal.set_up(1, START // 512, (DRIVE_MIB * MIB - START) // 512) == 0
    drive.pwrite(0, DATA)
    return opal


def race_opal(soak, attach="block"):
    with (empty_image() as image,
          powered(profile="sed", size_mb=DRIVE_MIB, attach=attach,
                  backing_file=soak.random.choice(("", image))) as drive):
        opal, others = owned(drive), Disturbances(drive, None)
        drive["erase/rate_limit_mb"] = soak.random.choice((0, 40))

        def lock_and_unlock(_):
            """The only actor that unlocks, so it alone can know that the range stays locked."""
            with opened(drive.path) as fd:
                with may_fail():
                    os.pread(fd, 4 * KIB, START)
                if opal.set_lock(LOCKED, 1) == 0:
                    soak.count("checked in races", "Opal locks")
                    with may_fail():
                        assert not drive.pread(START, 4 * KIB), "a locked range was read"
            opal.set_lock(READ_WRITE, 1)

        def as_host(step):
            """A reset in the middle of an ioctl leaves it with no reply."""
            def act(chance):
                try:
                    step(chance)
                except OSError as error:
                    soak.count("raced", f"Opal ioctls that gave errno {error.errno}")
            return act

        def read_global_range(_):
            assert DATA.startswith(drive.pread(0, len(DATA))), "the global range has changed"

        slow = 1 if attach == "block" else 4
        race(soak, 3 + soak.repeats(12), [
            ("Opal lock", as_host(lock_and_unlock), 0.05 * slow),
            ("Opal key", as_host(lambda _: opal.change_key(1)), 0.2),
            ("Opal table", as_host(lambda it: opal.write_mbr(it.randrange(MIB), b"x")), 0.3),
            ("I/O beside Opal", read_global_range, 0.02),
            ("writes under Opal", lambda _: drive.pwrite(START, DATA), 0.1 * slow),
            ("reset", others.reset, 0.4 * slow),
            ("power", others.power, 1.5 * slow),
            ("sysfs", others.observe, 0.3),
        ])

        drive.power_off()
        drive.power_on()
        assert (opal.set_lock(READ_WRITE, 1), drive.pread(0, len(DATA))) == (0, DATA)


def race_opal_on_libata(soak):
    race_opal(soak, attach="libata")


def fail_opal_ioctls(soak):
    with powered(profile="sed", size_mb=DRIVE_MIB, psid=PSID) as drive:
        opal = owned(drive)

        def end_session(_worked):
            assert opal.reset_stack() == 0
            assert drive.pread(0, len(DATA)) == DATA

        drive.power_off()
        drive.power_on()
        each_failure(soak, "Opal unlock", lambda: opal.set_lock(READ_WRITE, 1) == 0, end_session)
        each_failure(soak, "Opal key", lambda: opal.change_key(1) == 0, end_session)
