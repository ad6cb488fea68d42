# SPDX-License-Identifier: GPL-2.0
"""Running the audit on a line of shell."""

import json
from pathlib import Path

import pytest

from secata.drives import CONFIGFS

from .secatactl import run_secatactl

SET = "hdparm --security-set-pass pw $0"
ERASE = f"{SET} && hdparm --security-erase pw $0"
OVERWRITE = "dd if=/dev/zero of=$0 bs=1M count=$(($(blockdev --getsize64 $0) >> 20)) conv=fsync"


@pytest.fixture(autouse=True)
def nothing_is_left_behind():
    before = sorted(CONFIGFS.iterdir())
    yield
    assert sorted(CONFIGFS.iterdir()) == before
    assert not list(Path("/sys/fs/cgroup").glob("secata-audit-*"))


def audit(*arguments):
    return run_secatactl("audit", *arguments)


def one_run(case, attach, script, *options):
    """The audit's exit status, and the JSON of its only run."""
    result = audit("--json", "--case", case, "--attach", attach, *options,
                   "--", "sh", "-c", script, "{}")
    (run,) = json.loads(result.stdout)
    assert (run["case"], run["attach"]) == (case, attach)
    return result.returncode, run
