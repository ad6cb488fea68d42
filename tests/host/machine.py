# SPDX-License-Identifier: GPL-2.0
"""Boots the VM from the host, with a disk that lasts."""

import os
import signal
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[2]
TIME_LIMIT = 600


def descendants(pid):
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, children.read_text().split()):
            yield child
            yield from descendants(child)


class Machine:
    """One boot that runs a script. `folder` is shared with the guest, and holds its disk."""

    def __init__(self, folder, script, *arguments):
        self._log = folder / "boot.log"
        with self._log.open("w") as log:
            self._process = subprocess.Popen(
                [ROOT / "scripts/vm", "--disk", folder / "disk", "--share", folder, "--timeout",
                 str(TIME_LIMIT), Path(__file__).with_name(script), *map(str, arguments)],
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
        """SIGKILL this boot's QEMU, which loses all that the guest has not written to its disk."""
        self.assert_running()
        (qemu,) = [pid for pid in descendants(self._process.pid)
                   if Path(f"/proc/{pid}/comm").read_text().startswith("qemu-system")]
        os.kill(qemu, signal.SIGKILL)
        assert self._process.wait() != 0
