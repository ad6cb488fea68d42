# SPDX-License-Identifier: GPL-2.0
"""OpenStack's ironic-python-agent, through its own hardware manager."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from support import ata, services
from support.marks import both_attachments
from support.wiping import assert_erased, unseen_lie

pytestmark = pytest.mark.extended

NULL = bytes(32)


@pytest.fixture(scope="module")
def erase():
    """Erases a drive, and returns the agent's error, or None."""
    # eventlet's own resolver is a third of the agent's import time, and no name is looked up.
    command = ["env", "EVENTLET_NO_GREENDNS=yes", sys.executable, "-m", "support.ironic_agent"]
    with services.udev(), subprocess.Popen(command, cwd=Path(__file__).parents[1], text=True,
                                           stdin=subprocess.PIPE, stdout=subprocess.PIPE) as agent:
        def erase_drive(drive, listed=True):
            services.settle()
            print(drive.path, file=agent.stdin, flush=True)
            result = json.loads(agent.stdout.readline())
            assert (result["serial"], result["listed"]) == (drive["serial"], listed)
            return result["error"]

        yield erase_drive


@both_attachments
def test_erases(erase, drive):
    drive.fill()
    assert erase(drive) is None
    assert_erased(drive)


@both_attachments
def test_recovers_a_drive_left_locked_with_null(erase, drive):
    drive.fill()
    drive.lock(NULL)
    assert erase(drive, listed=not drive.on_libata) is None
    assert_erased(drive)


@both_attachments
def test_reports_a_frozen_drive(erase, drive):
    data = drive.fill()
    drive.do(ata.FREEZE_LOCK)
    assert "is frozen and cannot be erased" in erase(drive)
    assert drive.pread() == data


def test_believes_a_drive_that_lies(erase, drive):
    with unseen_lie(drive):
        assert erase(drive) is None


@both_attachments
def test_reports_an_aborted_erase_and_leaves_its_password_set(erase, drive):
    drive["faults/erase"] = "abort"
    assert ("unknown error" if drive.on_libata else "Erase failed") in erase(drive)
    assert drive.state == "unlocked"
