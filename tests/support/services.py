# SPDX-License-Identifier: GPL-2.0
"""The daemons that real tools expect: udev, D-Bus and udisks."""

import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from .checkout import CHECKOUT
from .system import run, wait_for


@contextmanager
def daemon(*command, ready, stdin=subprocess.DEVNULL, **options):
    with subprocess.Popen(command, stdin=stdin, **options) as process:
        try:
            wait_for(lambda: process.poll() is not None or ready(), f"{command[0]} to start")
            assert process.poll() is None, f"{command[0]} exited {process.returncode}"
            yield
        finally:
            process.terminate()


@contextmanager
def udev():
    """Stop it before other tests: its reads would disarm their ERASE PREPARE."""
    # Debian's rule runs a long shell script for each /dev/sdX, to set its power management.
    Path("/etc/udev/rules.d/85-hdparm.rules").touch()
    run(CHECKOUT / "scripts/guest/start-udev")
    try:
        yield
    finally:
        run("udevadm", "control", "--exit")
        # lsblk would go on believing what udev last knew.
        shutil.rmtree("/run/udev")
        for links in ("/dev/disk", "/dev/sd"):
            shutil.rmtree(links, ignore_errors=True)


def settle():
    run("udevadm", "settle")


@contextmanager
def udisks(log):
    """Runs udisksd, with its messages going to the file `log`."""
    bus = Path("/run/dbus/system_bus_socket")
    bus.parent.mkdir(exist_ok=True)
    bus.unlink(missing_ok=True)

    def udisks_is_on_the_bus():
        return "true" in dbus_call("org.freedesktop.DBus", "/", "NameHasOwner", "s",
                                   "org.freedesktop.UDisks2").stdout

    with (daemon("dbus-daemon", "--system", "--nofork", "--nopidfile", ready=bus.exists),
          log.open("a") as messages,
          daemon("/usr/libexec/udisks2/udisksd", ready=udisks_is_on_the_bus, stderr=messages)):
        yield


def dbus_command(service, path, method, *arguments, interface=None):
    return ["busctl", "--json=short", "call", service, path, interface or service, method,
            *arguments]


def dbus_call(*call, interface=None):
    return run(*dbus_command(*call, interface=interface))
