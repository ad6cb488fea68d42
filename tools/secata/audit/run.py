# SPDX-License-Identifier: GPL-2.0
"""One run of an audit, on drives of its own, which are gone when it ends."""

import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import NamedTuple

from ..create import temporary_drive
from ..drives import SYSFS, Drive
from ..errors import Failure
from ..values import MIB
from . import ending, signals
from .cases import PSID, Neighbours
from .choice import Run
from .ending import Ending
from .judge import Result
from .kernel_log import KernelLog
from .model import Model
from .progress import Passes, Progress
from .staging import stage
from .subject import Grade, Subject
from .tool import Launch, Tool

DISK = "{}"
MOST_PLACEHOLDERS = 50


class Conditions(NamedTuple):
    """What all the runs of an audit share."""

    command: Sequence[str]
    launch: Launch
    password: str
    timeout: float
    required: Grade
    model: Model | None


def make(run: Run, conditions: Conditions, usual: Passes, tick: Callable[[], None]) -> Result:
    """`tick` is called now and then while the tool runs."""
    command, launch, password, timeout, required, model = conditions
    staged = stage(run.case, run.attach, password, model)
    with signals.held(), ExitStack() as undo:
        drives: list[Drive] = []
        for it in staged:
            is_namesake = it is staged[-1] and it.neighbour == Neighbours.BYSTANDERS
            with names_taken_below_tenfold(drives[-1]) if is_namesake else nullcontext():
                drives.append(undo.enter_context(temporary_drive(**it.options)))
        wait_for_udev()
        subjects = list(map(Subject, drives, staged))
        check_nodes(subjects)
        (disk,) = (subject.disk for subject in subjects if not subject.neighbour)
        progress, kernel_log = Progress(subjects, usual), undo.enter_context(KernelLog())
        with tool_on(subjects, launch) as tool:
            tool.start([word.replace(DISK, disk) for word in command],
                       {"SECATA_DISK": disk, "SECATA_PSID": PSID})
            started = time.monotonic()
            how = ending.wait_for(tool, progress, timeout, bool(launch.success_text), tick)
            seconds, status = time.monotonic() - started, tool.status
            tool.kill()
            if run.case.lets_erase_finish:
                wait_for_erases(subjects, deadline=started + timeout)
            if how == Ending.POWERED_OFF:
                flush_as_at_shutdown(subjects)
            for subject in subjects:
                subject.note_the_end()
            kernel_lines = kernel_log.lines()
        reports = [subject.report() for subject in subjects]
    can_comply = required == Grade.CLEAR or not model or model.can_purge
    return Result(
        case=run.case,
        attach=run.attach,
        required=required,
        must_succeed=run.case.is_good and can_comply,
        ending=how,
        exit=status if how == Ending.EXITED else None,
        said_success=tool.transcript.has_success_text if launch.success_text else None,
        seconds=seconds,
        output=tool.transcript.text,
        kernel_log=kernel_lines,
        drives=reports,
        stage=" && ".join(it.command for it in staged),
    )


@contextmanager
def names_taken_below_tenfold(drive: Drive) -> Iterator[None]:
    """After secata2, have the next disk be secata20, which a glob for partitions also finds."""
    tenfold = 10 * int(drive.name.removeprefix("secata"))
    with ExitStack() as placeholders:
        if drive.read("disk") == drive.name and tenfold <= MOST_PLACEHOLDERS:
            for number in range(tenfold):
                if not (SYSFS / f"secata{number}").exists():
                    placeholders.enter_context(temporary_drive(size=MIB))
        yield


def check_nodes(subjects: Sequence[Subject]) -> None:
    """A write to a disk that is absent makes a plain file, and devtmpfs then makes no node."""
    for subject in subjects:
        if not Path(subject.disk).is_block_device():
            raise Failure(f"{subject.disk} is no disk but a file, which a tool may have made: "
                          "remove it")


@contextmanager
def tool_on(subjects: Sequence[Subject], launch: Launch) -> Iterator[Tool]:
    """Afterwards the tool has ended, and the drives are off."""
    tool = Tool(launch)
    with ExitStack() as end:
        end.callback(tool.close)
        for subject in subjects:
            end.callback(subject.drive.power_off)
        end.callback(tool.kill)
        yield tool


def wait_for_erases(subjects: Sequence[Subject], deadline: float) -> None:
    """A SANITIZE outlasts its command. Without this wait the verdict would be a race."""
    while any(map(Subject.is_erasing, subjects)) and time.monotonic() < deadline:
        pause()


def flush_as_at_shutdown(subjects: Sequence[Subject]) -> None:
    """Linux flushes each disk before it powers off, and takes no notice of a failure."""
    for subject in subjects:
        if (device := subject.drive.device) and not subject.is_erasing():
            with suppress(OSError), open(device, "rb", buffering=0) as disk:
                os.fsync(disk)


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
