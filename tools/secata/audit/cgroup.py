# SPDX-License-Identifier: GPL-2.0
"""A cgroup for one run, so that the kernel knows every process that the tool starts."""

import os
import re
import tempfile
import time
from pathlib import Path

from ..drives import unless_gone
from ..errors import Exit, Failure

# Where systems mount cgroup2: alone, or beside the first version.
MOUNTS = (Path("/sys/fs/cgroup"), Path("/sys/fs/cgroup/unified"))
EXIT_SECONDS = 30


def own_cgroup() -> Path:
    for mount in MOUNTS:
        if (mount / "cgroup.controllers").exists():
            if own := re.search("^0::/(.*)", Path("/proc/self/cgroup").read_text(), re.M):
                if os.access(folder := mount / own[1], os.W_OK):
                    return folder
    raise Failure(
        f"the audit needs a writable cgroup2: as root, run 'mount -t cgroup2 none {MOUNTS[0]}'",
        Exit.UNAVAILABLE,
    )


class Cgroup:
    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="secata-audit-", dir=own_cgroup()))
        self._folder.chmod(0o755)

    def enter(self) -> None:
        """Move the calling process in."""
        (self._folder / "cgroup.procs").write_bytes(b"0")

    def threads(self) -> list[int]:
        """Those in the cgroups that the tool has made count too."""
        threads: list[int] = []
        for file in self._folder.rglob("cgroup.threads"):
            with unless_gone():
                threads += map(int, file.read_text().split())
        return threads

    def kill(self) -> None:
        (self._folder / "cgroup.kill").write_bytes(b"1")

    def remove(self) -> None:
        """Wait until all that was killed has gone."""
        deadline = time.monotonic() + EXIT_SECONDS
        while "populated 1" in (self._folder / "cgroup.events").read_text():
            if time.monotonic() > deadline:
                raise Failure(f"a process of the tool does not end; it is in {self._folder}")
            time.sleep(0.01)
        for folder, _, _ in os.walk(self._folder, topdown=False):
            os.rmdir(folder)
