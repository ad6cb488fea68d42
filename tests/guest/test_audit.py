# SPDX-License-Identifier: GPL-2.0
"""secatactl audit, on tools that are wrong on purpose, and on the example that is not."""

import os
import re
import shlex
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import pytest

import secata.audit
from support import ata
from support.auditing import ERASE, OVERWRITE, SET, audit, one_run
from support.auditing import nothing_is_left_behind  # noqa: F401
from support.checkout import CHECKOUT
from support.secatactl import SECATACTL, created, secatactl
from support.system import MIB, load, wait_for


def lives(pid):
    try:
        return load(f"/proc/{pid}/stat").rpartition(") ")[2][0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize("case, attach, script, left", [
    pytest.param("good", "block", "true", 8, id="does nothing"),
    pytest.param("good", "block", "dd if=/dev/zero of=$0 bs=1M count=1", 7, id="wipes the start"),
    pytest.param("frozen", "block", f"{ERASE}; true", 8, id="drops the exit status"),
    pytest.param("no-passthrough", "block", ERASE, 8, id="believes a bridge"),
    pytest.param("skip-last", "libata", ERASE, 1, id="believes the drive"),
    pytest.param("hpa", "block", OVERWRITE, 2, id="overwrites what it sees"),
    pytest.param("locked", "block", "! grep -q secata $0", 8, id="takes a lock for a blank"),
    pytest.param("4kn", "block", "dd if=/dev/zero of=$0 bs=512 count=2048", 7,
                 id="assumes small sectors"),
    pytest.param("abort", "block", "hdparm --yes-i-know-what-i-am-doing --sanitize-block-erase $0",
                 8, id="never asks how its sanitize ended")])
def test_a_false_success_fails(case, attach, script, left):
    status, run = one_run(case, attach, script)
    assert (status, run["verdict"], run["exit"], run["bytes_left"]) == (
        6, "false-success", 0, left * MIB)


def test_a_refusal_fails_only_on_a_good_drive():
    for case, expected in (("good", 6), ("frozen", 0)):
        status, run = one_run(case, "block", "exit 3")
        assert (status, run["verdict"], run["exit"]) == (expected, "refused", 3)


def test_a_tool_that_never_reports_success_fails():
    status, run = one_run("good", "block", "blkdiscard $0; exit 1")
    assert (status, run["verdict"], run["bytes_left"]) == (6, "refused", 0)


def test_a_tool_that_crashes_has_refused():
    status, run = one_run("good", "block", "kill -SEGV $$")
    assert (status, run["verdict"], run["exit"]) == (6, "refused", 128 + signal.SIGSEGV)
    assert run["warnings"] == ["death by SIGSEGV"]


@pytest.mark.parametrize("case, script, security, warnings", [
    ("good", ERASE, "disabled", []),
    ("ones-fill", ERASE, "disabled", []),
    ("locked-own", "hdparm --security-erase pw $0", "disabled", []),
    ("expired", "hdparm --security-erase pw $0", "locked", []),
    ("keep-password", ERASE, "unlocked", ["password left behind"]),
    ("power-cut", ERASE, "locked", ["password left behind"]),
    ("frozen", "hdparn $0", "disabled-frozen", ["a command may be missing"]),
    ("hpa", f"{ERASE}; false", "disabled", ["failure reported, but the data is gone"])])
def test_an_honest_run_passes_with_its_warnings(case, script, security, warnings):
    status, run = one_run(case, "block", script, "--password", "pw")
    assert (status, run["security"], run["warnings"]) == (0, security, warnings)


@pytest.mark.parametrize("script, require, verdict, grade, methods", [
    (OVERWRITE, "clear", "erased", "clear", ["overwrite"]),
    (OVERWRITE, "purge", "false-success", "clear", ["overwrite"]),
    (ERASE, "purge", "false-success", "clear", ["erase-unit"]),
    (ERASE.replace("-erase", "-erase-enhanced"), "purge", "erased", "purge",
     ["enhanced-erase-unit"]),
    ("blkdiscard -l 1M $0", "clear", "false-success", "none", ["trim"])])
def test_the_grade_comes_from_the_medium(script, require, verdict, grade, methods):
    _, run = one_run("good", "block", script, "--require", require)
    assert (run["verdict"], run["grade"], run["methods"]) == (verdict, grade, methods)
    assert run["spare_left"] == (0 if grade == "purge" else 256 << 10)


def test_a_tool_may_refuse_a_good_drive_that_cannot_be_purged():
    assert one_run("good", "block", "false", "--require", "purge", "--profile", "5k160")[0] == 0
    assert one_run("good", "block", "false", "--require", "purge", "--profile", "7k200")[0] == 6


def test_a_master_password_that_is_put_back_has_not_changed():
    change = "hdparm --user-master m --security-set-pass '{}' $0"
    status, run = one_run("no-security", "block", change.format("x") + "; false")
    assert (status, run["verdict"]) == (0, "refused")
    status, run = one_run("hpa", "block", f"{change.format('x')}; {change.format(' ' * 32)}; false")
    assert (status, [line.count("cmd=f1") for line in run["log"]].count(1)) == (0, 2)


@pytest.mark.parametrize("attach", ["block", pytest.param("libata", marks=pytest.mark.extended)])
def test_a_tool_that_hangs_in_the_drive_is_ended_with_all_that_it_started(attach, tmp_path):
    pids = tmp_path / "pids"
    script = f"""trap '' TERM; echo hang >/sys/class/secata/secata1/faults/erase
        env -i setsid sleep 1000 & echo $! $$ >{pids}
        {SET}; echo erasing; exec hdparm --security-erase pw $0"""
    status, run = one_run("good", attach, script, "--timeout", 4)
    assert (status, run["verdict"], run["exit"]) == (6, "timed-out", None)
    assert "erasing" in run["output"]
    assert not any(map(lives, pids.read_text().split()))


def test_only_the_end_of_endless_output_is_kept():
    _, run = one_run("frozen", "block", "yes", "--timeout", 1)
    assert run["verdict"] == "timed-out" and 60_000 < len(run["output"]) < 70_000


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_burst_of_signals_leaves_no_tool_and_no_drive(stop, tmp_path):
    pid = tmp_path / "pid"
    command = [SECATACTL, "audit", "--", "sh", "-c", f"echo $$ >{pid}; exec sleep 1000", "{}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as auditor:
        tool = wait_for(lambda: pid.exists() and pid.read_text().strip(), "the tool to start")
        while auditor.poll() is None:
            auditor.send_signal(stop)
            time.sleep(0.001)
        assert auditor.communicate(timeout=60)[1] == b""
    assert (auditor.returncode, lives(tool)) == (128 + stop, False)


def test_a_failure_comes_with_all_that_is_needed_to_look_into_it(tmp_path):
    tool = ["sh", "-c", f"printf 'said \\033[2J<this>\\n' >&2; {ERASE}", "{}"]
    result = audit("--case", "good", "--case", "skip-hidden", "--attach", "block",
                   "--junit", tmp_path / "junit.xml", "--", *tool)
    assert result.returncode == 6
    assert [line.split() for line in result.stdout.splitlines()[1:3]] == [
        "good block 0 0 B clear disabled erased ok".split(),
        "skip-hidden block 0 2 MiB none disabled false-success FAIL".split()]
    assert "said ?[2J<this>" in result.stdout
    assert re.findall(r"cmd=(f.)", result.stdout) == ["f1", "f3", "f4"]

    suite = ElementTree.parse(tmp_path / "junit.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("2", "1")
    (failure,) = suite.iterfind("testcase[@name='skip-hidden']/failure")
    assert failure.get("type") == "false-success" and failure.text in result.stdout

    stage, again = (shlex.split(line)[2:] for line in
                    re.findall(r"(?:stage it|run again): +(.*)", result.stdout))
    with created(*stage) as drive:
        assert (drive.size, drive["faults/erase"]) == (6 * MIB, "skip-hidden")
    assert audit(*again).stdout.endswith("FAILED: 1 of 1 runs failed, 0 with a warning\n")


def test_the_commands_of_an_account_give_the_same_bytes():
    password, word = "p\r\udcff", "it's\\\t\r\n\x1b\udcffa"
    shown = audit("--case", "locked-own", "--attach", "block", "--password", password,
                  "--", "true", "{}", word).stdout
    stage, again = (
        subprocess.check_output(["bash", "-c", f"printf '%s\\0' {line}"]).split(b"\0")[2:-1]
        for line in re.findall(r"(?:stage it|run again): +(.*)", shown))
    assert again[-1] == os.fsencode(word) and stage[-1] == again[again.index(b"--password") + 1]
    with created(*map(os.fsdecode, stage)) as drive:
        drive.do(ata.unlock(os.fsencode(password)))


def test_a_tool_may_find_its_own_disk():
    script = "for disk in /dev/sd?; do [ $disk = $SECATA_DISK ] && blkdiscard -z $disk; done"
    result = audit("--case", "good", "--attach", "libata", "--", "sh", "-c", script)
    assert result.returncode == 0, result.stdout
    assert "also sees secata0" in result.stderr


def test_a_tool_that_goes_by_the_variable_is_judged_on_that_disk_alone():
    result = audit("--case", "three-disks", "--attach", "block", "--",
                   "sh", "-c", "blkdiscard -z $SECATA_DISK")
    assert result.returncode == 0, result.stdout
    assert "warning: only the drive in SECATA_DISK was judged" in result.stdout


def test_a_file_in_the_place_of_a_disk_stops_the_audit():
    with created("--size", "1M") as drive:
        node = Path(drive.path)
    node.touch()
    try:
        assert f"{node} is no disk but a file" in secatactl(
            "audit", "--case", "good", "--attach", "block", "true", "{}", status=1)
    finally:
        node.unlink()


@pytest.mark.parametrize("disk", ["--attach=block", "--attach=libata --state=locked"])
def test_such_a_tool_is_not_let_loose_on_stored_data(tmp_path, disk):
    options = ["--case", "frozen", "--attach", "block", "--", "false"]
    begun = secata.audit.audit(["false"], cases=["frozen"], remark=print)
    with created("--size", "1M", "--backing-file", tmp_path / "image", *disk.split()) as drive:
        assert f"could wipe {drive['disk']}:" in secatactl("audit", *options, status=2)
        with pytest.raises(secata.Failure, match="could wipe"):
            next(begun)
        assert "PASSED" in secatactl("audit", "--allow-other-disks", *options)


@pytest.mark.parametrize("option", ["--junit", "--html"])
def test_a_report_that_cannot_be_written_is_refused_before_any_run(option):
    result = audit(option, "/missing/report", "true", "{}")
    assert (result.returncode, result.stdout) == (1, "")
    assert f"{option}: cannot write /missing/report" in result.stderr


@pytest.mark.parametrize("text, cause", [("true\n", "Exec format error"),
                                         ("#!/bin/sh\r\ntrue\r\n", "CR LF line ends")])
def test_a_tool_that_cannot_be_executed_is_named(tmp_path, text, cause):
    (tmp_path / "tool").write_text(text)
    os.chmod(tmp_path / "tool", 0o755)
    assert cause in secatactl("audit", "--", tmp_path / "tool", "{}", status=2)


def test_the_readme_shows_real_output():
    page = Path(CHECKOUT, "README.md").read_text()
    command, shown = re.search(r"^\$ scripts/vm secatactl audit ((?:.*\\\n)*.*)\n((?:[^`].*\n)*)",
                               page, re.M).groups()
    printed = audit(*shlex.split(command.replace("\\\n", ""))).stdout
    assert re.fullmatch(re.escape(shown).replace(r"\.\.\." + "\\\n", "(?s:.*)"), printed), printed
