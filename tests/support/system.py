# SPDX-License-Identifier: GPL-2.0
"""The guest itself: its programs, its kernel log and its clock."""

import ctypes
import os
import re
import socket
import subprocess
import threading
import time
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path

from secata import Failure

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
NETLINK_KOBJECT_UEVENT = 15
MS_BIND, MNT_DETACH = 0x1000, 2
KERNEL_REPORT = re.compile(r"BUG:|WARNING:|Oops|KASAN|blocked for more than|rust_kernel: panicked")

libc = ctypes.CDLL(None, use_errno=True)


def run(*command, check=True, timeout=120, **options):
    """Run a client. The result's `stdout` holds both of its output streams."""
    result = subprocess.run([str(word) for word in command], stdout=subprocess.PIPE,
                            stderr=subprocess.STDOUT, text=True, errors="replace",
                            timeout=timeout, **options)
    if check and result.returncode:
        raise AssertionError(f"{result.args} exited {result.returncode}:\n{result.stdout}")
    return result


def wait_for(condition, what, timeout=60, interval=0.01):
    """Return the first true value of `condition()`."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"waited {timeout} s for {what}"
        time.sleep(interval)
    return value


def in_background(function, *arguments, **options):
    """A Future of the call. Its thread is a daemon, so a call that hangs cannot hang the run."""
    future = Future()

    def call():
        try:
            future.set_result(function(*arguments, **options))
        except Exception as error:
            future.set_exception(error)

    threading.Thread(target=call, daemon=True).start()
    return future


@contextmanager
def repeated(*actions, pause=0):
    """Repeat each action in its own thread. Gives the counts of the runs that did not fail."""
    stop, counts = threading.Event(), [0] * len(actions)

    def repeat(index):
        while not stop.wait(pause):
            try:
                actions[index]()
                counts[index] += 1
            except (OSError, Failure):
                stop.wait(0.02)

    threads = [in_background(repeat, index) for index in range(len(actions))]
    try:
        yield counts
    finally:
        stop.set()
        for thread in threads:
            thread.result(120)


@contextmanager
def fails(*numbers):
    """The body must raise OSError with one of these errnos."""
    try:
        yield
    except OSError as error:
        if error.errno not in numbers:
            raise
    else:
        raise AssertionError(f"no error, expected: {os.strerror(numbers[0])}")


@contextmanager
def opened(path, flags=os.O_RDONLY):
    fd = os.open(path, flags)
    try:
        yield fd
    finally:
        os.close(fd)


def check_call(result, path):
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(path))


@contextmanager
def without_capability(number):
    """Takes one of the first 32 capabilities from this thread's effective set."""
    header, sets = (ctypes.c_uint32 * 2)(0x20080522, 0), (ctypes.c_uint32 * 6)()
    check_call(libc.capget(header, sets), "capget")
    sets[0] &= ~(1 << number)
    check_call(libc.capset(header, sets), "capset")
    try:
        yield
    finally:
        sets[0] |= 1 << number
        check_call(libc.capset(header, sets), "capset")


@contextmanager
def mounted(source, folder, kind="ext4", options="", bind=False, lazy=False):
    """By system call, since mount(8) and umount(8) take a second on the debug kernel."""
    folder.mkdir(exist_ok=True)
    check_call(libc.mount(os.fsencode(source), bytes(folder), kind.encode(),
                          ctypes.c_ulong(MS_BIND * bind), options.encode()), folder)
    try:
        yield folder
    finally:
        check_call(libc.umount2(bytes(folder), MNT_DETACH * lazy), folder)


@contextmanager
def traced(folder, events, pid=None):
    """A list that has the trace of `events`, with true addresses, once the block has ended."""
    lines = []
    with mounted("none", folder, "tracefs") as tracing:
        trace = tracing / "instances/secata"
        trace.mkdir()
        try:
            store(trace / "options/hash-ptr", 0)
            if pid:
                store(trace / "set_event_pid", pid)
            for event in events.split():
                store(trace / "events" / event / "enable", 1)
            yield lines
            store(trace / "tracing_on", 0)
            lines += (trace / "trace").read_text().splitlines()
        finally:
            trace.rmdir()


def store(path, value):
    """Write an attribute in one write(2), so that its errno is not lost in a buffer."""
    with opened(path, os.O_WRONLY) as fd:
        os.write(fd, value if isinstance(value, bytes) else f"{value}\n".encode())


def load(path):
    with opened(path) as fd:
        return os.read(fd, 64 * KIB).decode().removesuffix("\n")


@contextmanager
def stored(files):
    """Gives these attributes these values for a while."""
    before = {file: load(file) for file in files}
    try:
        for file, value in files.items():
            store(file, value)
        yield
    finally:
        for file, value in reversed(before.items()):
            store(file, value)


def modprobe(*modules):
    missing = [name for name in modules if not Path("/sys/module", name).exists()]
    if "libata" in missing:
        run("modprobe", "libata", "allow_tpm=1")  # For sedutil.
    if missing:
        run("modprobe", "-a", *missing)


def no_autoloading():
    """Opening a disk just as it goes makes the kernel run modprobe, which is slow and futile."""
    return stored({"/proc/sys/kernel/modprobe": ""})


@contextmanager
def uevents():
    """An iterator over the kernel's uevents from now on, each a dict."""
    with socket.socket(socket.AF_NETLINK, socket.SOCK_DGRAM, NETLINK_KOBJECT_UEVENT) as events:
        events.bind((0, 1))
        events.settimeout(30)
        yield (dict(line.split("=", 1) for line in message.decode().split("\0") if "=" in line)
               for message in iter(lambda: events.recv(8 * KIB), None))


def available_memory():
    """Bytes that are free or in the page cache, with the free pages that each CPU holds back."""
    kib = re.findall(r"^(?:MemFree|Buffers|Cached): +(\d+)", load("/proc/meminfo"), re.M)
    pages = re.findall(r"count: +(\d+)", Path("/proc/zoneinfo").read_text())
    return sum(map(int, kib)) * KIB + sum(map(int, pages)) * 4 * KIB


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

    def refusal(self, action, *numbers):
        """Run an action that must fail with one of these errnos, and return what secata logged."""
        def attempt():
            self.take()
            with fails(*numbers):
                action()
            return "\n".join(line for line in self.take() if line.startswith("secata"))

        # The line is rate-limited, so earlier refusals can silence it for a while.
        return wait_for(attempt, "a log line about the refusal", timeout=15, interval=0.5)
