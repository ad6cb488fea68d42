# SPDX-License-Identifier: GPL-2.0
"""The runs of an audit: each on a drive of its own, which is gone when the run ends."""

import math
import os
import shutil
import subprocess
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from .. import drives, medium, modules, values
from ..create import Remark, temporary_drive
from ..drives import Drive
from ..errors import Exit, Failure
from ..options import DEFAULT_PASSWORD, converted
from . import signals
from .cases import DATA, PSID, Case, choose
from .cgroup import own_cgroup
from .guard import check_other_disks, other_disks
from .judge import Result
from .shell import create_command
from .tool import Tool

DISK = "{}"
DEFAULT_TIMEOUT = 60


def audit(
    command: Sequence[str | os.PathLike[str]],
    *,
    cases: Sequence[str] = (),
    attachments: Sequence[str] = (),
    password: str = DEFAULT_PASSWORD,
    timeout: float = DEFAULT_TIMEOUT,
    allow_other_disks: bool = False,
    remark: Remark = warnings.warn,
) -> Iterator[Result]:
    """Run `command` for each case on each attachment, by default all, with the disk for `{}`.

    What is wrong with the arguments is refused at once. Each run is made when it is asked for.
    """
    if isinstance(command, str):
        raise TypeError("give the command as a list of words")
    words = [os.fspath(word) for word in command]
    runs = choose(cases, attachments)
    converted("--password", password, values.password)
    if not 0 < timeout < math.inf:
        raise Failure("--timeout takes a number of seconds above 0", Exit.USAGE)
    if not words:
        raise Failure("there is no tool to audit: give its command after --", Exit.USAGE)
    if not shutil.which(words[0]):
        raise Failure(f"cannot run {words[0]}: it is missing, or not executable", Exit.USAGE)
    drives.require_module()
    drives.require_mount(drives.DEBUGFS, "debugfs")
    drives.require_mount(drives.CONFIGFS, "configfs")
    own_cgroup()
    if any(attach == "libata" for _, attach in runs):
        modules.load_libata()
    finds_disks = not any(DISK in word for word in words)

    def guard() -> None:
        if finds_disks and not allow_other_disks:
            check_other_disks()

    def results() -> Iterator[Result]:
        for case, attach in runs:
            guard()  # A disk may have been plugged in since the last run.
            yield run_case(words, case, attach, password, timeout)

    guard()
    if finds_disks and (disks := other_disks()):
        remark(f"without {DISK} the tool finds its own disks, and also sees {', '.join(disks)}")
    return results()


def run_case(
    command: Sequence[str], case: Case, attach: str, password: str, timeout: float
) -> Result:
    options = case.drive(attach, password)
    with signals.held(), temporary_drive(**options) as drive:
        wait_for_udev()
        earlier = set(drive.commands())
        started = time.monotonic()
        disk = drive.path
        words = [word.replace(DISK, disk) for word in command]
        with tool_on(drive) as tool:
            status = tool.run(words, {"SECATA_DISK": disk, "SECATA_PSID": PSID}, started + timeout)
            seconds = time.monotonic() - started
            tool.kill()
            # A SANITIZE outlasts its command. Without this wait the verdict would be a race.
            while drive.read("erase/state") == "running" and time.monotonic() < started + timeout:
                pause()
            security = drive.state
            log = [line for line in drive.commands() if line not in earlier]
        remains = medium.verify(drive, DATA)
    return Result(
        case=case,
        attach=attach,
        exit=status,
        bytes_left=remains.bytes_left,
        security=security,
        seconds=seconds,
        map=remains.map,
        output=tool.output,
        log=log,
        stage=create_command(options),
    )


@contextmanager
def tool_on(drive: Drive) -> Iterator[Tool]:
    """Afterwards the tool has ended, and the drive is off."""
    tool = Tool()
    try:
        yield tool
    finally:
        tool.kill()
        try:
            drive.power_off()
        finally:
            tool.close()


def pause() -> None:
    signals.check()
    time.sleep(signals.POLL_SECONDS)


def wait_for_udev() -> None:
    """Its probes of a new disk would come between the tool's commands."""
    if os.path.exists("/run/udev/control") and (udevadm := shutil.which("udevadm")):
        with subprocess.Popen([udevadm, "settle"]) as settle:
            try:
                while settle.poll() is None:
                    pause()
            finally:
                settle.kill()
