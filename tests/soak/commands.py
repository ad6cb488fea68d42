# SPDX-License-Identifier: GPL-2.0
"""Fuzzing the commands: on locked drives, which must hold, and on drives in any state."""

import errno
import os

from support import ata
from support.system import fails, opened

from .requests import DATA_AT, Requests
from .round import SECRET, STATES, assert_answers, locked_drive, powered

BATCH = 250
FIRST_BYTES = DATA_AT + 8192
KNOWN_PASSWORDS = (bytes(32), ata.FACTORY_MASTER)


def near_misses(soak, passwords):
    """Each password with one bit wrong in each of several bytes: too far off to be hit by luck."""
    for password in passwords:
        wrong = bytearray(password)
        for at in soak.random.sample(range(32), 3):
            wrong[at] ^= 1 << soak.random.randrange(8)
        yield bytes(wrong)


def send_batch(soak, requests, kinds, size, check, group="fuzzed"):
    taken = 0
    for kind in kinds:
        send = getattr(requests, kind)
        for _ in range(size // len(kinds)):
            taken += send()
            check()
        soak.count(group, kind, size // len(kinds))
    assert taken, f"every ioctl was refused; the last was {requests.describe_last()}"


def shuffled_kinds(soak):
    return soak.random.sample(Requests.KINDS, len(Requests.KINDS))


def fuzz_locked(soak):
    with locked_drive(soak) as (drive, passwords):
        guesses = [*near_misses(soak, passwords), bytes(32), ata.FACTORY_MASTER]
        with (opened(drive.path) as disk, opened(drive.sysfs / "security/state") as state):
            requests = Requests(soak, disk, guesses, int(drive.setting("sector_size")))

            def check():
                assert os.pread(state, 32, 0) == b"locked\n", requests.describe_last()
                assert not requests.received(SECRET, FIRST_BYTES), requests.describe_last()

            for _ in range(soak.repeats(20)):
                send_batch(soak, requests, shuffled_kinds(soak), BATCH, check)
                for secret in (SECRET, *passwords):
                    assert not requests.received(secret), "a locked drive gave up a secret"
                with fails(errno.EIO):
                    os.pread(disk, 4096, 0)
                # With no attempts left, passwords would no longer be compared.
                drive.reset()


def fuzz_open(soak):
    """Starts from each state in turn: left alone, a fuzzer soon sets a password and loses it."""
    for state in STATES:
        with powered(size_mb=2, **soak.any_model()) as drive:
            drive.fill()
            drive.enter(state, KNOWN_PASSWORDS[0])
            fuzz_with_passwords(soak, drive)


def fuzz_with_passwords(soak, drive):
    with (opened(drive.path, os.O_RDWR) as disk,
          opened(drive.sysfs / "security/state") as state_file):
        requests = Requests(soak, disk, KNOWN_PASSWORDS, int(drive.setting("sector_size")))

        def check():
            nonlocal state
            before, state = state, os.pread(state_file, 32, 0).decode().rstrip()
            assert state == before or not before.endswith("frozen"), requests.describe_last()
            soak.count("states that fuzz_open's inputs met", before)

        for _ in range(soak.repeats(2)):
            state = drive.state
            send_batch(soak, requests, shuffled_kinds(soak), BATCH, check)
            drive.reset()
            assert_answers(drive)
            for password in KNOWN_PASSWORDS:
                drive.send(ata.unlock(password))


def fuzz_libata(soak):
    """Only registers and payloads: through libata, headers and CDBs are the kernel's to parse."""
    with locked_drive(soak, attach="libata") as (drive, passwords):
        guesses = list(near_misses(soak, passwords))
        with opened(drive.path, os.O_RDONLY | os.O_NONBLOCK) as disk:
            requests = Requests(soak, disk, guesses, int(drive.setting("sector_size")))

            def check():
                assert drive.state == "locked", requests.describe_last()
                assert not requests.received(SECRET), requests.describe_last()

            send_batch(soak, requests, ("ata_taskfile", "ata_payload"), soak.repeats(400), check,
                       "sent to libata, which refuses some itself")
