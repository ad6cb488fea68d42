# SPDX-License-Identifier: GPL-2.0
"""The worked example, run by the command that the manual gives."""

import re
import subprocess

import pytest

from host.machine import ROOT, TIME_LIMIT
from support.system import run

pytestmark = pytest.mark.extended


def test_the_example_passes_and_prints_what_the_manual_shows():
    page = (ROOT / "Documentation/own-tool.md").read_text()
    command, shown = re.search(r"^\$ (scripts/vm .*?)\n(.*?)^```", page, re.M | re.S).groups()
    vm, *arguments = command.split()
    printed = run(vm, "--timeout", TIME_LIMIT, *arguments, cwd=ROOT, timeout=None,
                  stdin=subprocess.DEVNULL).stdout
    assert set(shown.splitlines()) <= set(printed.splitlines()), printed
