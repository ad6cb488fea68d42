# SPDX-License-Identifier: GPL-2.0
"""The user's tool as a process: started, listened to, and ended with all that it started."""

import os
import select
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress

from ..errors import Exit, Failure
from . import signals
from .cgroup import Cgroup

# Of the output, only the end is kept.
KEPT_BYTES = 64 << 10


class Tool:
    def __init__(self) -> None:
        self._cgroup = Cgroup()
        self._output = b""
        self._is_cut = False
        self._process: subprocess.Popen[bytes] | None = None
        self._pipe, self._write_end = os.pipe()

    def run(
        self, command: Sequence[str], variables: Mapping[str, str], deadline: float
    ) -> int | None:
        """Its exit status as a shell gives it, or None if it has not ended by the deadline."""
        try:
            # In a session of its own it cannot take the terminal, and Ctrl-C is ours to handle.
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=self._write_end,
                stderr=self._write_end,
                env={**os.environ, **variables},
                start_new_session=True,
                preexec_fn=self._enter,
            )
        except OSError as error:
            cause = error.strerror
            if isinstance(error, FileNotFoundError):  # The file itself has been found.
                cause = "its interpreter is missing, or it has CR LF line ends"
            raise Failure(f"cannot run {command[0]}: {cause}", Exit.USAGE) from error
        output = select.poll()
        output.register(self._pipe, select.POLLIN)
        while (status := self._process.poll()) is None:
            if time.monotonic() > deadline:
                return None
            signals.check()
            if output.poll(signals.POLL_SECONDS * 1000):
                self._read()
        return status if status >= 0 else 128 - status

    def kill(self) -> None:
        """A process that waits for the drive dies only once that is switched off."""
        self._cgroup.kill()

    def close(self) -> None:
        """When this returns, nothing that the tool started is left."""
        try:
            self._cgroup.remove()
            if self._process:
                self._process.wait()
            os.set_blocking(self._pipe, False)
            with suppress(BlockingIOError):
                self._read()
        finally:
            os.close(self._pipe)
            os.close(self._write_end)

    @property
    def output(self) -> str:
        return ("[...]" if self._is_cut else "") + self._output.decode(errors="replace")

    def _read(self) -> None:
        more = os.read(self._pipe, KEPT_BYTES)
        self._is_cut |= len(self._output) + len(more) > KEPT_BYTES
        self._output = (self._output + more)[-KEPT_BYTES:]

    def _enter(self) -> None:
        """This runs in the child, before the tool does."""
        self._cgroup.enter()
        signals.release()
