# SPDX-License-Identifier: GPL-2.0
"""Runs each recipe of the manual as it is written, and looks for the output that it shows."""

import errno
import re
from pathlib import Path

import pytest

from support.module import reloaded
from support.system import run

PAGE = (Path(__file__).parents[2] / "Documentation/recipes.md").read_text()
SET_UP = re.search(r"```sh\n(.*?)```", PAGE, re.S)[1]
RECIPES = dict(re.findall(r"^## (.*?)\n.*?```console\n(.*?)```", PAGE, re.S | re.M))
ELLIPSIS = re.compile(r"(?<!\.)\.\.\.(?!\.)")
NEXT = "-- next command --"
REPORT_FAILURES = "trap 'echo \"failed with $?: $BASH_COMMAND\"' ERR\n"


@pytest.fixture(scope="module", autouse=True)
def plain_module_afterwards():
    with reloaded():
        yield


# tests/host/test_sleep.py runs the last one, which starts a guest of its own.
@pytest.mark.parametrize("title", RECIPES)
def test_recipe(title):
    steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:[^$].*\n)*)", RECIPES[title], re.M)
    assert steps
    script = REPORT_FAILURES + SET_UP
    script += "".join(f"echo '{NEXT}'\n{command}\n" for command, _ in steps)
    outputs = run("bash", "-c", script, check=False).stdout.split(NEXT + "\n")
    assert outputs.pop(0) == ""
    for (command, shown), output in zip(steps, outputs, strict=True):
        # Each search goes on where the last one stopped, so the order counts.
        lines = (" ".join(line.split()) for line in output.splitlines())
        for line in shown.splitlines():
            pattern = ".*".join(map(re.escape, ELLIPSIS.split(" ".join(line.split()))))
            assert any(re.fullmatch(pattern, got) for got in lines), f"{command}\n{output}"
        assert shown or not re.search(r"error|failed|No such", output), f"{command}\n{output}"
        if re.search(r"^S[A-Z_]+( failed)?: Input/output error", shown, re.M):
            assert f"failed with {errno.EIO}: hdparm" in output, f"{command}\n{output}"
