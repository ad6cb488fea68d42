# SPDX-License-Identifier: GPL-2.0
"""Runs each recipe of the manual as it is written, and looks for the output that it shows."""

import errno
import re
import shlex
import socket
from pathlib import Path

import pytest

from secata.drives import CONFIGFS
from support.secatactl import run_secatactl
from support.system import in_background, run

PAGE = (Path(__file__).parents[2] / "Documentation/recipes.md").read_text()
SET_UP = re.search(r"```sh\n(.*?)```", PAGE, re.S)[1]
RECIPES = dict(re.findall(r"^## (.*?)\n.*?```console\n(.*?)```", PAGE, re.S | re.M))
ELLIPSIS = re.compile(r"(?<!\.)\.\.\.(?!\.)")
NEXT = "-- next command --"
REPORT_FAILURES = "trap 'echo \"failed with $?: $BASH_COMMAND\"' ERR\n"


@pytest.fixture
def shell():
    """Runs a script. Its secatactl runs in this process, since starting Python takes a second."""
    def serve():
        for line in ours.makefile():
            result = run_secatactl(*shlex.split(line))
            ours.sendall(f"printf %s {shlex.quote(result.stderr)} >&2; printf %s "
                         f"{shlex.quote(result.stdout)}; return {result.returncode}\0".encode())

    ours, theirs = socket.socketpair()
    fd = theirs.fileno()
    function = f"""secatactl() {{
        echo "${{*@Q}}" >&{fd}; read -rd '' -u {fd}; eval "$REPLY"
    }}\n"""
    with ours:
        serving = in_background(serve)
        with theirs:
            yield lambda script: run("bash", "-c", function + script, check=False, pass_fds=[fd])
        for folder in CONFIGFS.iterdir():
            folder.rmdir()
        serving.result(60)


# tests/host/test_sleep.py runs the last one, which starts a guest of its own.
@pytest.mark.parametrize("title", RECIPES)
def test_recipe(shell, title):
    steps = re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:[^$].*\n)*)", RECIPES[title], re.M)
    assert steps
    script = REPORT_FAILURES + SET_UP
    script += "".join(f"echo '{NEXT}'\n{command}\n" for command, _ in steps)
    outputs = shell(script).stdout.split(NEXT + "\n")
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
