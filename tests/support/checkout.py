# SPDX-License-Identifier: GPL-2.0
"""Running the checkout's own commands on the host."""

import subprocess
from pathlib import Path

CHECKOUT = Path(__file__).parents[2]
VM = CHECKOUT / "scripts/vm"


def run(*command, input="", cwd=CHECKOUT):
    return subprocess.run([str(word) for word in command], input=input, cwd=cwd,
                          capture_output=True, text=True)


def output(*command, **options):
    result = run(*command, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout.strip()


def refusal(*command, status=125, **options):
    """The cause that a runner gave, which must be all that it printed."""
    result = run(*command, **options)
    assert (result.returncode, result.stdout) == (status, ""), result.stderr
    (line,) = result.stderr.splitlines()
    return line.removeprefix("secata: ")


def write_script(path, text):
    path.write_text(text)
    path.chmod(0o755)
    return path
