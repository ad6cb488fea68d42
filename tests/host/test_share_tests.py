# SPDX-License-Identifier: GPL-2.0
"""The plugin with which guests share a stage: every test runs, and runs once."""

import subprocess

from support.checkout import CHECKOUT

# The first run stays in its test until the second run has taken the other.
SINGLE = """
import pathlib, time, pytest

@pytest.mark.closing
def test_closing():
    print("ran closing")

@pytest.mark.parametrize("me, other", ["ab", "ba"])
def test_meet(me, other):
    pathlib.Path(me).touch()
    while not pathlib.Path(other).exists():
        time.sleep(0.01)
    print(f"ran {me}")
"""
TOGETHER = """
import pytest

@pytest.fixture(scope="module")
def daemon():
    print("ran set-up")
    yield
    print("ran tear-down")

@pytest.mark.parametrize("number", range(3))
def test_with(daemon, number):
    print(f"ran {number}")
    assert number != 1
"""


def start(folder):
    return subprocess.Popen(
        ["timeout", "120", "python3", "-m", "pytest", "-qs", "--tb=no", "-p", "share_tests",
         "--claims=claims"],
        env={"PYTHONPATH": CHECKOUT / "scripts/guest", "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        cwd=folder, stdout=subprocess.PIPE, text=True)


def finish(run):
    lines = run.communicate()[0].splitlines()
    return run.returncode, [line.partition("ran ")[2] for line in lines if "ran " in line]


def test_two_runs_split_a_file_unless_its_tests_share_a_fixture(tmp_path):
    (tmp_path / "test_single.py").write_text(SINGLE)
    (tmp_path / "test_together.py").write_text(TOGETHER)
    (passing, one), (failing, other) = sorted(map(finish, [start(tmp_path), start(tmp_path)]))
    assert (passing, failing) == (0, 1)
    assert one.pop() == other.pop() == "closing"
    assert sorted(one + other[:1]) == ["a", "b"]
    assert other[1:] == ["set-up", "0", "1", "2", "tear-down"]
    assert (tmp_path / "claims/all").exists()


def test_a_file_that_cannot_be_collected_fails_the_run(tmp_path):
    (tmp_path / "test_good.py").write_text("def test_good(): pass")
    (tmp_path / "test_bad.py").write_text("import missing")
    assert finish(start(tmp_path))[0] == 2
