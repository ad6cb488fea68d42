# SPDX-License-Identifier: GPL-2.0
"""The guest itself: its programs, its kernel log and its clock."""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30


def run(*command, check=True, timeout=120, **options):
    """Run a client. The result's `stdout` holds both of its output streams."""
    result = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True, errors="replace",
                            timeout=timeout, **options)
    if check and result.returncode:
        raise AssertionError(f"{result.args} exited {result.returncode}:\n{result.stdout}")
    return result


def wait_for(condition, what, timeout=60):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(0.01)
    return value


@contextmanager
def opened(path, flags=os.O_RDONLY):
    fd = os.open(path, flags)
    try:
        yield fd
    finally:
        os.close(fd)


@contextmanager
def mounted(source, folder, *options):
    folder.mkdir(exist_ok=True)
    run("mount", *options, source, folder)
    try:
        yield folder
    finally:
        run("umount", folder)


def store(path, value):
    """Write an attribute in one write(2), so that its errno is not lost in a buffer."""
    with opened(path, os.O_WRONLY) as fd:
        os.write(fd, value if isinstance(value, bytes) else f"{value}\n".encode())


def load(path):
    with opened(path) as fd:
        return os.read(fd, 64 * KIB).decode().removesuffix("\n")


def modprobe(*modules):
    missing = [name for name in modules if not Path("/sys/module", name).exists()]
    if missing:
        run("modprobe", "-a", *missing)


class KernelLog:
    """The kernel's messages since this object was made."""

    def __init__(self):
        self._fd = os.open("/dev/kmsg", os.O_RDONLY | os.O_NONBLOCK)
        os.lseek(self._fd, 0, os.SEEK_END)

    def close(self):
        os.close(self._fd)

    def take(self):
        """The lines logged since the last call."""
        lines = []
        while True:
            try:
                record = os.read(self._fd, 8 * KIB).decode(errors="replace")
            except BlockingIOError:
                return lines
            except BrokenPipeError:  # The ring wrapped; the next read goes on.
                continue
            lines.append(record.partition(";")[2].partition("\n")[0])
