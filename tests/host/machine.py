# SPDX-License-Identifier: GPL-2.0
"""Boots the VM from the host, with a disk that lasts."""

import os
import signal
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
TIME_LIMIT = 600
STOPPED_EARLY = 125  # scripts/vm's status, unless the kernel reported a fault first.


class Machine:
    """One boot that runs a script. `folder` is shared with the guest, and holds its disk."""

    def __init__(self, folder, script, *arguments, machine="uml"):
        self._log, self._pid_file = folder / "boot.log", folder / "pid"
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [ROOT / "scripts/vm", "--machine", machine, "--disk", folder / "disk",
                 "--share", folder, "--timeout", str(TIME_LIMIT), "--pid-file", self._pid_file,
                 Path(__file__).with_name(script), *map(str, arguments)],
                stdin=subprocess.DEVNULL, stdout=log, stderr=subprocess.STDOUT)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._process.poll() is None:
            self._process.terminate()
            self._process.wait()

    def assert_running(self):
        assert self._process.poll() is None, self._log.read_text()

    def finish(self):
        assert self._process.wait() == 0, self._log.read_text()

    def crash(self):
        """SIGKILL the machine, which loses all that the guest has not written to its disk."""
        self.assert_running()
        os.kill(int(self._pid_file.read_text()), signal.SIGKILL)
        assert self._process.wait() == STOPPED_EARLY, self._log.read_text()
