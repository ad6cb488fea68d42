# SPDX-License-Identifier: GPL-2.0
"""The test runner's count: nothing but a test that ran and passed counts as passed."""

import pytest

from support.checkout import run

LOADING = "secata: loading out-of-tree module taints kernel."


def suite(planned, *results):
    return ["    # Subtest: s", f"    1..{planned}", *(f"    {line}" for line in results), "ok 1 s"]


def tally(folder, stage, status):
    (folder / f"{stage}.status").write_text(f"{status} 1")
    result = run("python3", "scripts/lib/tally.py", folder, stage)
    return result.stdout.splitlines()[-1], result.returncode


@pytest.mark.parametrize("lines, expected", [
    ([LOADING, *suite(2, "ok 1 a", "ok 2 b")], ("2 passed, 0 failed", 0)),
    ([LOADING.replace("secata", "9p"), *suite(1, "ok 1 a")], ("1 passed, 0 failed", 0)),
    ([LOADING, *suite(2, "ok 1 a", "not ok 2 b")], ("1 passed, 1 failed", 1)),
    ([LOADING, *suite(2, "ok 1 a", "ok 2 b # SKIP")], ("1 passed, 1 failed", 1)),
    ([LOADING, *suite(2, "ok 1 a")], ("1 passed, 1 failed", 1)),
    ([*suite(1, "ok 1 of_the_kernel"), LOADING], ("0 passed, 1 failed", 1)),
])
def test_kunit(tmp_path, lines, expected):
    (tmp_path / "kunit.ktap").write_text("".join(f"[    1.000000] {line}\r\n" for line in lines))
    assert tally(tmp_path, "kunit", 0) == expected


@pytest.mark.parametrize("cases, status, expected", [
    ("<testcase/>", 0, ("1 passed, 0 failed", 0)),
    ("<testcase/>", 123, ("1 passed, 1 failed", 1)),
    ("<testcase><skipped/></testcase>", 0, ("0 passed, 1 failed", 1)),
    ("<testcase><error/></testcase>", 1, ("0 passed, 1 failed", 1)),
    ("", 0, ("0 passed, 0 failed", 1)),
])
def test_pytest(tmp_path, cases, status, expected):
    (tmp_path / "stock.xml").write_text(f"<testsuite>{cases}</testsuite>")
    assert tally(tmp_path, "stock", status) == expected


def test_a_stage_that_left_no_results_fails(tmp_path):
    assert tally(tmp_path, "stock", 0) == ("0 passed, 1 failed", 1)


def test_a_stage_that_never_ended_fails(tmp_path):
    result = run("python3", "scripts/lib/tally.py", tmp_path, "stock")
    assert (result.stdout.splitlines()[-1], result.returncode) == ("0 passed, 1 failed", 1)


@pytest.mark.parametrize("cases, status, expected", [
    ("<testcase/>", "0 1", ("2 passed, 0 failed", 0)),
    ("<testcase name='a'/>", "0 1", ("1 passed, 0 failed", 0)),
    ("", "0 1", ("1 passed, 0 failed", 0)),
    ("<testcase name='a'><failure/></testcase>", "1 1", ("1 passed, 1 failed", 1)),
    ("<testcase/>", "123 1", ("2 passed, 1 failed", 1)),
    ("<testcase/>", None, ("1 passed, 1 failed", 1)),
])
def test_a_further_guest_counts_with_its_stage(tmp_path, cases, status, expected):
    (tmp_path / "stock.xml").write_text("<testsuite><testcase name='a'/></testsuite>")
    (tmp_path / "stock.2.xml").write_text(f"<testsuite>{cases}</testsuite>")
    if status:
        (tmp_path / "stock.2.status").write_text(status)
    assert tally(tmp_path, "stock", 0) == expected


@pytest.mark.parametrize("stage", ["model", "fuzz"])
@pytest.mark.parametrize("lines, status, expected", [
    (["test a ... ok", "test b::c ... ok", "test result: ok."], 0, ("2 passed, 0 failed", 0)),
    (["test a ... ok", "test b ... FAILED", "test result: FAILED."], 1, ("1 passed, 1 failed", 1)),
    (["test a ... ok", "test b ... ignored, slow", "test result: ok."], 0,
     ("1 passed, 1 failed", 1)),
    (["test a ... ok"], 0, ("1 passed, 1 failed", 1)),
    (["test a ... ok", "test result: ok."], 101, ("1 passed, 1 failed", 1)),
    (["test result: ok."], 0, ("0 passed, 0 failed", 1)),
])
def test_cargo(tmp_path, stage, lines, status, expected):
    (tmp_path / f"{stage}.log").write_text("\n".join(lines))
    assert tally(tmp_path, stage, status) == expected
