# SPDX-License-Identifier: GPL-2.0
"""What one drive was doing, kept on the host so that a crash of the guest loses none of it."""

import json
import os
from concurrent.futures import FIRST_EXCEPTION, wait
from pathlib import Path

from support.system import KERNEL_REPORT, KernelLog, in_background

DRIVES = 8


class Journal:
    """Each entry has the `operation`, its `stage`, and the drive's `old` and `new` content."""

    def __init__(self, folder, number):
        self._path = folder / f"journal-{number}"

    def add(self, **entry):
        # O_DIRECT: the write returns only when the host has it. The leading newline ends an
        # entry that a crash cut short.
        fd = os.open(self._path, os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_DIRECT, 0o666)
        os.write(fd, b"\n" + json.dumps(entry).encode())
        os.close(fd)

    def last(self):
        lines = self._path.read_text().splitlines() if self._path.exists() else []
        for line in reversed(lines):
            try:
                return json.loads(line)
            except ValueError:
                continue
        return None


def check_and_work(subject, folder, seed=None):
    """The guest's side: check each drive, and with a seed keep them busy until QEMU is killed."""
    log, folder = KernelLog(), Path(folder)
    subjects = [subject(folder, number) for number in range(DRIVES)]
    for one in subjects:
        one.check()
    assert not any(map(KERNEL_REPORT.search, log.take()))
    if seed:
        workers = [in_background(one.work, f"{seed}/{number}")
                   for number, one in enumerate(subjects)]
        (folder / "busy").touch()
        wait(workers, return_when=FIRST_EXCEPTION).done.pop().result()
