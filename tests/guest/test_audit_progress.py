# SPDX-License-Identifier: GPL-2.0
"""The audit tells a tool that is slow from one that is stuck."""

import pytest

from support.auditing import ERASE, OVERWRITE, audit, one_run
from support.auditing import nothing_is_left_behind  # noqa: F401
from support.module import reloaded

CRAWL = """for at in $(seq 0 2047); do
    dd if=/dev/zero of=$0 bs=4k seek=$at count=1 oflag=direct; sleep 0.1
done"""


def test_a_run_that_is_still_writing_neither_passes_nor_fails():
    result = audit("--case", "good", "--attach", "block", "--timeout", 3, "--",
                   "sh", "-c", CRAWL, "{}")
    assert result.returncode == 0
    assert result.stdout.endswith("UNDECIDED: 0 of 1 runs failed, 0 with a warning, 1 unfinished\n")


def test_so_is_one_whose_drive_is_still_erasing():
    status, run = one_run("slow", "block", ERASE, "--timeout", 3)
    assert (status, run["verdict"], run["exit"], run["warnings"]) == (0, "unfinished", None, [])


def test_a_tool_that_tries_one_sector_for_ever_has_timed_out():
    status, run = one_run("good", "block", CRAWL.replace("$at", "5"), "--timeout", 4)
    assert (status, run["verdict"]) == (6, "timed-out")
    assert run["drives"][0]["writes"]["done"] > 2


@pytest.mark.extended
@pytest.mark.uml
def test_so_has_one_that_makes_far_more_passes_than_a_good_drive_took():
    script = f"until {OVERWRITE} && cmp -n 8M $0 /dev/zero; do sleep 0.7; done"
    result = audit("--case=good", "--case=stuck", "--attach=block", "--timeout=30", "--",
                   "sh", "-c", script, "{}")
    assert result.returncode == 6 and "timed-out" in result.stdout
    assert "run again: secatactl audit --case good --case stuck" in result.stdout


def test_a_tool_that_takes_full_ram_for_the_end_of_the_disk_is_not_judged():
    with reloaded("nr_devices=0", "ram_limit_mb=8"):
        status, run = one_run("huge", "block", "dd if=/dev/urandom of=$0 bs=1M oflag=direct; true")
    assert (status, run["verdict"]) == (0, "unfinished") and "RAM" in run["unfinished"]


@pytest.mark.extended
@pytest.mark.uml
@pytest.mark.parametrize("case, attach", [("opal-locked", "libata"), ("huge", "block")])
def test_shred_is_not_failed_for_a_pass_that_it_could_never_finish(case, attach):
    status, run = one_run(case, attach, "shred -n0 -z $0")
    assert (status, run["verdict"]) == (0, "unfinished")
    assert run["seconds"] < 60, "the audit has waited for the time limit"
