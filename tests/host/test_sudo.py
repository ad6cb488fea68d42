# SPDX-License-Identifier: GPL-2.0
"""What the scripts hand to sudo, for a user who has no user namespaces."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from support.checkout import CHECKOUT

NOBODY = 65534
SETTINGS = {
    "SECATA_ACCEL": "tcg", "SECATA_MIRROR": "http://mirror.invalid/a b", "SECATA_SEED": "7",
    "http_proxy": "http://me:hunter2@proxy.invalid", "https_proxy": "http://proxy.invalid",
    "no_proxy": "a.invalid,b.invalid"}
# Runs nothing. It notes its arguments, and the variables that sudo would give the command.
SUDO = """#!/usr/bin/python3
import json, os, sys
option, _, names = sys.argv[1].partition("=")
kept = {name: os.environ[name] for name in names.split(",") if option == "--preserve-env"}
with open("calls", "a") as calls:
    print(json.dumps([sys.argv[1:], kept]), file=calls)
"""


@pytest.fixture
def home():
    """A user's folder with a copy of the scripts, on a host that lacks the set-up's packages."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(CHECKOUT / "scripts", folder / "scripts")
        (folder / "bin").mkdir()
        for program, text in (("sudo", SUDO), ("unshare", "#!/bin/sh\nexit 1\n")):
            (folder / "bin" / program).write_text(text)
            (folder / "bin" / program).chmod(0o755)
        shutil.chown(folder, NOBODY)
        yield folder


def test_sudo_keeps_the_settings_and_shows_none_on_its_command_line(home):
    environment = {"PATH": f"{home}/bin:/usr/bin", "HOME": str(home), "OTHER": "x", **SETTINGS}
    subprocess.run(["scripts/toolchain", "run", "base", "echo", "a b"], cwd=home, user=NOBODY,
                   env=environment, check=True, timeout=60)
    calls = (home / "calls").read_text().splitlines()
    (install, kept_for_apt), (again, kept) = map(json.loads, calls)
    assert kept_for_apt == kept == SETTINGS | {"SECATA_CACHE": f"{home}/.cache/secata"}
    assert "apt-get -qq install mmdebstrap" in install[-1]
    assert again[1:] == ["scripts/toolchain", "run", "base", "echo", "a b"]
    assert "hunter2" not in " ".join(install + again)
