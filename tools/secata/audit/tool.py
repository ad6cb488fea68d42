# SPDX-License-Identifier: GPL-2.0
"""The user's tool as a process: started, listened to, and ended with all that it started."""

import os
import select
import signal
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ..errors import Exit, Failure

# Of the output, only the end is kept.
KEPT_BYTES = 64 << 10
# It marks the tool's processes, also those that leave its session.
MARK = "SECATA_AUDIT_RUN"
REAP_SECONDS = 10


class Tool:
    def __init__(self) -> None:
        self._mark = os.urandom(8).hex()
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
                env={**os.environ, **variables, MARK: self._mark},
                start_new_session=True,
            )
        except OSError as error:
            cause = error.strerror
            if isinstance(error, FileNotFoundError):  # The file itself has been found.
                cause = "its interpreter is missing, or it has CR LF line ends"
            raise Failure(f"cannot run {command[0]}: {cause}", Exit.USAGE) from error
        ended = os.pidfd_open(self._process.pid)
        try:
            poller = select.poll()
            for fd in (ended, self._pipe):
                poller.register(fd, select.POLLIN)
            while (left := deadline - time.monotonic()) > 0:
                ready = dict(poller.poll(min(left, 3600) * 1000))
                if self._pipe in ready:
                    self._read()
                if ended in ready:
                    # It stays a zombie, so that the id of its session is not given to another.
                    end = os.waitid(os.P_PID, self._process.pid, os.WEXITED | os.WNOWAIT)
                    assert end
                    return end.si_status + (0 if end.si_code == os.CLD_EXITED else 128)
        finally:
            os.close(ended)
        return None

    def kill(self) -> None:
        """A process that waits for the drive dies only once that is switched off."""
        killed: set[int] = set()
        while found := set(self._processes()) - killed:
            for pid in found:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
            killed |= found

    def close(self) -> None:
        if self._process:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(REAP_SECONDS)
        os.set_blocking(self._pipe, False)
        with suppress(BlockingIOError):
            self._read()
        os.close(self._pipe)
        os.close(self._write_end)

    @property
    def output(self) -> str:
        return ("[...]" if self._is_cut else "") + self._output.decode(errors="replace")

    def _read(self) -> None:
        more = os.read(self._pipe, KEPT_BYTES)
        self._is_cut |= len(self._output) + len(more) > KEPT_BYTES
        self._output = (self._output + more)[-KEPT_BYTES:]

    def _processes(self) -> Iterator[int]:
        mark = f"{MARK}={self._mark}".encode()
        own_session = self._process.pid if self._process else None
        for pid in map(int, filter(str.isdecimal, os.listdir("/proc"))):
            with suppress(OSError):  # It has just ended.
                session = os.getsid(pid)
                # The kernel's threads are in session 0.
                if session == own_session or (
                    session and mark in Path(f"/proc/{pid}/environ").read_bytes()
                ):
                    yield pid
