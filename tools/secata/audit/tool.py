# SPDX-License-Identifier: GPL-2.0
"""The user's tool as a process: started, listened to, and ended with all that it started."""

import fcntl
import os
import re
import select
import signal
import subprocess
import termios
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from typing import NamedTuple

from . import signals, threads
from .cgroup import Cgroup
from .programs import cannot_run
from .root import Root
from .transcript import KEPT_BYTES, Transcript

# Its rows and columns are enough for any program that draws a screen.
TERMINAL_SIZE, TERM = (40, 132), "linux"
# reboot(2) ends a PID namespace with one of these, in place of the machine.
POWER_OFF_SIGNALS = (signal.SIGINT, signal.SIGHUP)
# boot.py ends with this for a restart or a crash that does not shut the disks down.
RESET_SIGNAL = signal.SIGUSR1


class Launch(NamedTuple):
    """How a tool is run and heard."""

    root: Root | None
    tty: bool
    success_text: re.Pattern[str] | None


class Tool:
    def __init__(self, launch: Launch) -> None:
        self._launch = launch
        self._cgroup = Cgroup()
        self._process: subprocess.Popen[bytes] | None = None
        self._files = ExitStack()
        self._terminal = -1
        self._outputs = select.poll()
        self.transcript = Transcript(launch.success_text, launch.tty)

    def start(self, command: Sequence[str], variables: Mapping[str, str]) -> None:
        root, tty, _ = self._launch
        # A root of its own has a /dev/console, even if the tool's output does not go there.
        if tty or root:
            self._terminal = self._listen_to(*os.openpty())
            termios.tcsetwinsize(self._terminal, TERMINAL_SIZE)
            variables = {**variables, "TERM": TERM}
        output = self._terminal if tty else self._listen_to(*os.pipe())
        if root:
            with root.booting(command, os.ttyname(self._terminal)) as (words, complaints):
                self._spawn(words, root.environment(variables), output, [complaints])
        else:
            self._spawn(command, {**os.environ, **variables}, output, [])

    def _listen_to(self, ours: int, theirs: int) -> int:
        """Both ends stay open until the run is over, so a read never finds an end or a hang-up."""
        self._files.callback(os.close, ours)
        self._files.callback(os.close, theirs)
        self._outputs.register(ours, select.POLLIN)
        return theirs

    def _spawn(
        self, command: Sequence[str], variables: Mapping[str, str], output: int, more: list[int]
    ) -> None:
        try:
            # In a session of its own it cannot take our terminal, and Ctrl-C is ours to handle.
            self._process = subprocess.Popen(
                command,
                stdin=output if self._launch.tty else subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                pass_fds=more,
                env=variables,
                start_new_session=True,
                preexec_fn=self._enter,
            )
        except OSError as error:
            raise cannot_run(command[0], error.errno or 0) from error

    def _enter(self) -> None:
        """This runs in the child, before the tool does."""
        self._cgroup.enter()
        signals.release()
        if self._launch.tty and not self._launch.root:
            fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    def listen(self, seconds: float = signals.POLL_SECONDS) -> bool:
        """Wait that long for output, and return whether there was any."""
        ready = self._outputs.poll(seconds * 1000)
        for fd, _ in ready:
            self.transcript.add(os.read(fd, KEPT_BYTES))
        return bool(ready)

    @property
    def status(self) -> int | None:
        """Its exit status as a shell gives it, or None while it runs."""
        status = self._process.poll() if self._process else None
        return 128 - status if status and status < 0 else status

    @property
    def has_powered_off(self) -> bool:
        return self._roots_signal() in POWER_OFF_SIGNALS

    @property
    def has_reset(self) -> bool:
        return self._roots_signal() == RESET_SIGNAL

    def _roots_signal(self) -> int:
        return -(self._process.returncode or 0) if self._process and self._launch.root else 0

    def is_waiting_for_ever(self) -> bool:
        """Whether only a key, or the like, could wake any of its threads."""
        if self._terminal >= 0:
            *_, modes, _, _, controls = termios.tcgetattr(self._terminal)
            if not modes & termios.ICANON and not controls[termios.VMIN]:
                return False  # A read of the terminal ends by itself.
        return all(map(threads.waits_for_ever, self._threads()))

    def count_calls(self) -> int:
        return sum(map(threads.count_calls, self._threads()))

    def _threads(self) -> list[int]:
        booter = self._process.pid if self._process and self._launch.root else None
        return [thread for thread in self._cgroup.threads() if thread != booter]

    def kill(self) -> None:
        """A process that waits for the drive dies only once that is switched off."""
        self._cgroup.kill()

    def close(self) -> None:
        """When this returns, nothing that the tool started is left."""
        with self._files:
            self._cgroup.remove()
            if self._process:
                self._process.wait()
            # A daemon that was handed the output could write without end.
            for _ in range(KEPT_BYTES // 1024):
                if not self.listen(0):
                    break
